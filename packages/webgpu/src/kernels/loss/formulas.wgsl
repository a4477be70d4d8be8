// logSumExp and crossEntropy. The first pass is online softmax's. A second, for crossEntropy only,
// adds up -t · log p and writes the gradient, so no logit is needed once it is overwritten.

// A line's total, and its class counts.
struct Accumulator {
  total: Total,
  // The real classes under smoothing, and for logSumExp the NaN logits.
  counted: Total,
  // Of the real classes, under smoothing.
  weights: Total,
}

fn emptyAccumulator() -> Accumulator {
  return Accumulator(emptyTotal(), emptyTotal(), emptyTotal());
}

// Stores the accumulator of the slice with this index. Its two class sums go `job.items` entries after
// its total, and are stored as if they were a total too, with the count in the place of the key.
fn storeAccumulator(index: u32, acc: Accumulator) {
  storePartial(FIRST_PARTIAL + index, acc.total);
  storePartial(FIRST_PARTIAL + job.items + index, totalOf(bitcast<Key>(acc.counted.sum), acc.weights.sum));
}

// Merges the accumulators that `storeAccumulator` stored at every `step`th index from `first` to `end`.
fn accumulatorOfSlices(first: u32, end: u32, step: u32) -> Accumulator {
  var acc = emptyAccumulator();
  acc.total = totalOfSlices(FIRST_PARTIAL + first, FIRST_PARTIAL + end, step);
  if job.problem.loss.labelSmoothing != 0 || !hasTargets() {
    for (var at = first; at < end; at += step) {
      let counts = partialAt(FIRST_PARTIAL + job.items + at);
      addCounts(&acc, bitcast<Amount>(counts.key), counts.sum);
    }
  }
  return acc;
}

fn accumulate(acc: ptr<function, Accumulator>, line: Line, cursor: Cursor, classes: vec4u) {
  let chunk = load(line, cursor);
  var total = (*acc).total;
  addChunk(&total, chunk);
  (*acc).total = total;
  if job.problem.loss.labelSmoothing != 0 {
    let isReal = isFinite(chunk.value);
    addCounts(acc, sumOfPack(vec4f(isReal)), sumOfPack(vec4f(isReal) * weightsOf(classes)));
  } else if !hasTargets() && any(chunk.value == INFINITY) {
    let isNaN = areNaN(placeIn(line, cursor.at), fetched[0]);
    (*acc).counted.sum += sumOfPack(vec4f(isNaN & (chunk.value == INFINITY)));
  }
}

fn addCounts(acc: ptr<function, Accumulator>, count: Amount, weighed: Amount) {
  var counted = (*acc).counted;
  var weights = (*acc).weights;
  addTerm(&counted, count);
  addTerm(&weights, weighed);
  (*acc).counted = counted;
  (*acc).weights = weights;
}

fn logSumExpOf(acc: Accumulator, norm: Norm) -> Word {
  let ofFinite = bitcast<Word>(norm.reference + log1p(norm.sumExceptMax));
  let hasNaN = (acc.counted.sum > Amount(0)) | norm.addedNaN;
  let bits = select(ofFinite, select(Word(INFINITY.x), Word(NAN.x), hasNaN), norm.key == Key(NAN_KEY));
  return select(bits, Word(MINUS_INFINITY.x), norm.key == Key(EMPTY_KEY));
}

// What the second pass needs to know of a line.
struct Target {
  label: Word,
  norm: Norm,
  logTotal: Amount,
  // 1 - p of the largest logit, which a subtraction would cancel.
  doubt: Amount,
  // The smoothing that each real class gets.
  spread: Amount,
  // The spec's T.
  wanted: Amount,
  gain: f32,
  unit: f32,
  hasNoDivisor: bool,
}

fn targetOf(acc: Accumulator, ofLogits: Norm, label: Word, labelWeight: Amount) -> Target {
  var norm = ofLogits;
  norm.isNaN |= label == Word(STRAY);
  let spread = job.problem.loss.labelSmoothing / max(acc.counted.sum, Amount(1));
  let wanted = job.derived.confidence * labelWeight + spread * acc.weights.sum;
  let hasNoDivisor = divisor() == 0;
  let gain = job.derived.gradientScale / select(divisor(), 1, hasNoDivisor);
  let doubt = norm.sumExceptMax * norm.amount;
  return Target(label, norm, log1p(norm.sumExceptMax), doubt, spread, wanted, gain, lossUnit(), hasNoDivisor);
}

const UNSCALED_KEY = 0i;

// `loss` holds half of the loss, times `lossUnit` unless its key is UNSCALED_KEY. The key is raised
// to NAN_KEY once the loss is infinite.
fn finishPack(loss: ptr<function, Total>, tgt: Target, line: Line, cursor: Cursor, classes: vec4u) {
  var own = cursor;
  if job.derived.readsOnlyTarget != 0 {
    if !any(classes == vec4u(tgt.label)) {
      return;
    }
    own = cursorAt(cursor.at, 0);
  }
  let chunk = load(line, own);
  let place = placeIn(line, cursor.at);
  let isReal = isFinite(chunk.value);
  let isLabel = place.owned & (classes == vec4u(tgt.label));
  let wanted = weightsOf(classes) * (vec4f(isLabel) * job.derived.confidence + vec4f(isReal) * tgt.spread);
  let gap = opaque(halfGap(valueOf(chunk.value), vec4f(tgt.norm.reference)));
  let minusLogP = select(vec4f(), max(0.5 * tgt.logTotal - gap, vec4f()), isReal);
  // Where the target is the largest logit, its term is the whole loss, which may be tiny.
  let isSure = isLabel & isReal & (gap == vec4f()) & Flags(job.problem.loss.labelSmoothing == 0);
  let isUnscaled = isSure & Flags(tgt.unit < 1) & Flags(tgt.logTotal < Amount(1));
  addTerm(loss, sumOfPack(opaque(select(wanted * tgt.unit, wanted, isUnscaled)) * minusLogP));
  let isInfinite = !isReal & (wanted > vec4f());
  let keys = select(vec4i(EMPTY_KEY), vec4i(UNSCALED_KEY), isUnscaled);
  (*loss).key = max((*loss).key, keyOfPack(select(keys, vec4i(NAN_KEY), isInfinite)));

  if job.problem.loss.hasGradient != 0 && any(place.owned) {
    let probabilities = termsOf(chunk, tgt.norm.reference) * tgt.norm.amount;
    var gradients = select(tgt.wanted * probabilities - wanted, -wanted * tgt.doubt, isSure);
    if hasCap() {
      gradients *= bitcast<vec4f>(chunk.gradient);
    }
    var bits = select(vec4u(), bitsOf(tgt.gain * opaque(gradients)), isReal);
    bits = select(bits, NAN, Flags(tgt.norm.isNaN) | Flags(tgt.hasNoDivisor));
    bits = select(bits, vec4u(), tgt.label == Word(IGNORED));
    storeGradient(place, bits);
  }
}

fn lossOf(tgt: Target, halved: Total) -> Word {
  let limit = Amount(HALF_OF_LARGEST.x);
  let overflows = (bitcast<Word>(halved.sum) & Word(~SIGN.x)) > bitcast<Word>(limit);
  let isInfinite = overflows | (halved.key == Key(NAN_KEY));
  let mark = select(Word(0), Word(UNSCALED), halved.key == Key(UNSCALED_KEY));
  let ofFinite = bitcast<Word>(2 * min(halved.sum, limit)) | mark;
  let bits = select(select(ofFinite, Word(INFINITY.x), isInfinite), Word(NAN.x), tgt.norm.isNaN);
  return select(bits, Word(0), tgt.label == Word(IGNORED));
}
