// The only way in and out of a tensor, so that no strategy knows of addresses, types or fusions.
// load-store/ places the packs of rows and of columns, and moves the bits of each type.

@group(0) @binding(1) var<storage, read> input: array<ReadWord>;
@group(0) @binding(2) var<storage, read> bias: array<u32>;
@group(0) @binding(3) var<storage, read> mask: array<u32>;

// Names of the tensors that have the input's shape.
const INPUT = 0u;
const GRADIENT = 1u;
const OUTPUT = 2u;
const UNDROPPED = 3u;

const LANE = vec4u(0, 1, 2, 3);

// Where a pack of four neighbouring elements is.
struct Place {
  // Its index in a dense tensor, which dropout goes by.
  element: u32,
  // In each tensor's binding, by the tensor's name.
  at: vec4u,
  bias: vec4u,
  mask: vec4u,
  owned: Flags,
  // Those that the causal rule keeps.
  visible: Flags,
}

fn byName(values: PerTensor) -> vec4u {
  return vec4u(values.input, values.gradient, values.output, values.undropped);
}

// A buffer that is written cannot be bound again, so what shares the output's uses its binding.
fn isInOutput(tensor: u32) -> bool {
  return !SELECTS && (tensor == OUTPUT || byName(job.bound.isInOutput)[tensor] != 0);
}

fn widensOutput() -> bool {
  return !BACKWARD && job.problem.widensOutput != 0;
}

fn hasCap() -> bool {
  return EXTRAS && job.problem.cap.isSet != 0;
}

fn hasBias() -> bool {
  return EXTRAS && !BACKWARD && job.problem.bias.isSet != 0;
}

fn hasMask() -> bool {
  return MASKS && job.problem.mask.isSet != 0;
}

// Names of the operands that are broadcast, and of their two sides of the axis.
const BIAS = 0u;
const MASK = 2u;
const OUTER = 0u;
const INNER = 1u;

fn termOf(side: u32, at: u32) -> BroadcastTerm {
  if side == BIAS + OUTER { return job.problem.bias.outer.items[at]; }
  if side == BIAS + INNER { return job.problem.bias.inner.items[at]; }
  if side == MASK + OUTER { return job.problem.mask.outer.items[at]; }
  return job.problem.mask.inner.items[at];
}

// Gives the part of a broadcast operand's offset that one dimension, or run of dimensions, contributes.
fn offsetAlong(term: BroadcastTerm, index: Word) -> Word {
  return index / term.divisor % term.size * term.stride;
}

fn offsetOf(side: u32, index: Word) -> Word {
  var offset = Word(0);
  if EXTRAS || (MASKS && side / 2 == MASK / 2) {
    // Divisions are long, so the bound is one that keeps the loop from being unrolled.
    for (var at = 0u; at < 4 + job.zero; at++) {
      let term = termOf(side, at);
      if term.size == 0 { break; }
      offset += offsetAlong(term, index);
    }
  }
  return offset;
}

// The words that hold four floats of a type that only the job knows, and the floats in those words.
fn wordsOfFloats(kind: u32, at: vec4u) -> vec4u {
  return select(at >> vec4u(1), at, kind == DATA_TYPE_FLOAT32);
}

fn floatsInWords(kind: u32, at: vec4u, words: vec4u) -> vec4u {
  if kind == DATA_TYPE_FLOAT32 {
    return words;
  }
  return widen(kind, (words >> ((at & vec4u(1)) * 16)) & vec4u(0xffff));
}

fn readBias(place: Place) -> vec4u {
  let at = select(vec4u(), place.bias + job.bound.biasOrigin, place.visible);
  let index = wordsOfFloats(job.problem.bias.dataType, at);
  return vec4u(bias[index.x], bias[index.y], bias[index.z], bias[index.w]);
}

fn biasIn(place: Place, words: vec4u) -> vec4u {
  return floatsInWords(job.problem.bias.dataType, place.bias + job.bound.biasOrigin, words);
}

// A logit is finite, -Infinity or +Infinity; a NaN spoils its row just as +Infinity does.
fn asLogits(bits: vec4u) -> vec4u {
  return select(bits, INFINITY, (bits & ~SIGN) > INFINITY);
}

// `maxInput` is the bits of the largest input that `factor` leaves finite. Without EXTRAS the
// factor is above 0.
fn multiplied(bits: vec4u, factor: f32, maxInput: u32) -> vec4u {
  let fits = (bits & ~SIGN) <= vec4u(maxInput);
  let product = bitcast<vec4f>(select(vec4u(), bits, fits)) * factor;
  let sign = select(vec4u(), bitsOf(vec4f(factor)) & SIGN, EXTRAS);
  // As integers, the negative floats end at -Infinity. An infinity times 0 is NaN.
  let lastNegative = select(MINUS_INFINITY, SIGN, EXTRAS && factor == 0);
  let isNegative = bitcast<vec4i>(bits ^ sign) <= bitcast<vec4i>(lastNegative);
  return select(select(INFINITY, MINUS_INFINITY, isNegative), bitsOf(product), fits);
}

fn scaled(bits: vec4u) -> vec4u {
  if !SCALES {
    return asLogits(bits);
  }
  return multiplied(bits, job.derived.scale, job.derived.maxInput);
}

fn biased(logit: vec4u, added: vec4u) -> vec4u {
  let half = halfGap(valueOf(logit), -valueOf(added));
  let fits = abs(half) <= HALF_OF_LARGEST;
  let sum = bitsOf(2 * clamp(half, -HALF_OF_LARGEST, HALF_OF_LARGEST));
  let ofFinite = select(INFINITY | (bitsOf(half) & SIGN), sum, fits);
  let spoils = (logit == INFINITY) | (!isFinite(added) & (added != MINUS_INFINITY));
  let ofSpecial = select(MINUS_INFINITY, INFINITY, spoils);
  return select(ofSpecial, ofFinite, isFinite(logit) & isFinite(added));
}

// The spec's generator is two rounds of MurmurHash3's finaliser.
fn mixed(bits: vec4u) -> vec4u {
  let first = (bits ^ (bits >> vec4u(16))) * 0x85ebca6bu;
  let second = (first ^ (first >> vec4u(13))) * 0xc2b2ae35u;
  return second ^ (second >> vec4u(16));
}

// A dropped gradient has no effect, whatever it is. A row of NaN probabilities stays one.
fn dropped(element: u32, bits: vec4u) -> vec4u {
  let key = job.problem.dropout.key;
  let threshold = vec4u(job.problem.dropout.threshold);
  let random = mixed(mixed((element + LANE) ^ key.xxxx) + key.y);
  let survives = (random >= threshold) | (!isFinite(bits) & Flags(!BACKWARD));
  let raised = select(bits, bitsOf(valueOf(bits) * job.problem.dropout.gain), isFinite(bits));
  return select(vec4u(), raised, survives);
}

// An excluded element stands for probability 0, with a gradient of 0.
fn decoded(place: Place, words: Fetched) -> Chunk {
  var chunk = Chunk(vec4u(), vec4u(), place.visible);
  if !EXTRAS || any(place.visible) {
    chunk.value = unpacked(words.input, place.at[INPUT]);
    if BACKWARD {
      chunk.gradient = unpacked(words.gradient, place.at[GRADIENT]);
      if EXTRAS && job.problem.dropout.isSet != 0 {
        chunk.gradient = dropped(place.element, chunk.gradient);
      }
    } else {
      if hasCap() {
        let cap = capped(chunk.value);
        chunk.value = cap.value;
        chunk.gradient = bitsOf(cap.derivative);
      }
      chunk.value = tempered(place, chunk.value, words.marks);
      if hasBias() {
        chunk.value = biased(chunk.value, biasIn(place, words.bias));
      }
    }
  }
  chunk.kept &= keptBy(place, words.mask) | Flags(!hasMask());
  let nothing = select(MINUS_INFINITY, vec4u(), BACKWARD && !isLog());
  chunk.value = select(nothing, chunk.value, chunk.kept);
  chunk.gradient = select(vec4u(), chunk.gradient, chunk.kept);
  return chunk;
}

// `decoded` gives +Infinity for NaN, and only logSumExp has to tell them apart.
fn areNaN(place: Place, words: Fetched) -> Flags {
  var bits = unpacked(words.input, place.at[INPUT]);
  if hasCap() {
    bits = withSpecialValues(bits, vec4u());
  }
  var isNaN = ((bits & ~SIGN) > INFINITY) | (!isFinite(bits) & Flags(job.problem.scale == 0));
  if hasBias() {
    let added = biasIn(place, words.bias);
    let cancels = !isFinite(added) & (added == (scaled(bits) ^ SIGN));
    isNaN |= ((added & ~SIGN) > INFINITY) | cancels;
  }
  return isNaN;
}

// The gradient of a loss, to which no option of `store` applies.
fn storeGradient(place: Place, bits: vec4u) {
  writePack(OUTPUT, place.at[OUTPUT], place.owned, bits);
}

fn store(place: Place, results: vec4u) {
  if !any(place.owned) {
    return;
  }
  var bits = results;
  if EXTRAS && !BACKWARD && job.problem.dropout.isSet != 0 {
    if job.bound.hasUndropped != 0 {
      writePack(UNDROPPED, place.at[UNDROPPED], place.owned, bits);
    }
    bits = dropped(place.element, bits);
  }
  writePack(OUTPUT, place.at[OUTPUT], place.owned, bits);
}
