// What is known of a line, which is a row or a column: its key and its sum. A thread of the row
// kernels has one line and a strided thread four, so each names its own Key, Word, Amount and Flag.
// Write their zero as `Key(0)`: for `Key()` naga defines one HLSL function twice.

// A line's key is the largest of its elements' keys. It names the maximum and the special values.
const EMPTY_KEY = -0x7f800001i;
const NAN_KEY = 0x7f800000i;

// A float's bits, as an integer that sorts as the float does.
fn keysOf(bits: vec4u) -> vec4i {
  return bitcast<vec4i>(select(bits, bits ^ ~SIGN, bitcast<vec4i>(bits) < vec4i()));
}

// The float of a key, or 0 if that is not finite.
fn referenceOf(key: Key) -> Amount {
  let bits = select(key, key ^ Key(0x7fffffff), key < Key(0));
  return bitcast<Amount>(select(bits, Key(0), (key == Key(EMPTY_KEY)) | (key == Key(NAN_KEY))));
}

// Near certainty, the other terms would be lost beside the 1 of the largest logit. So a sum whose
// logarithm may be needed leaves that term out.
fn omitsOne() -> bool {
  return LOGS && !BACKWARD && (!EXTRAS || job.problem.operation != OPERATION_SOFTMAX);
}

// Online softmax's running maximum and sum, with an error that does not grow with the terms.
struct Total {
  // What the terms are relative to. It may lag behind `peak`.
  key: Key,
  sum: Amount,
  excess: Amount,
  peak: Key,
  // The largest term, where the sum omits it; otherwise 0.
  top: Amount,
}

fn emptyTotal() -> Total {
  return Total(Key(EMPTY_KEY), Amount(0), Amount(0), Key(EMPTY_KEY), Amount(0));
}

// A finished total, which its key and its sum describe in full.
fn totalOf(key: Key, sum: Amount) -> Total {
  return Total(key, sum, Amount(0), key, Amount(Flag(omitsOne()) & (key != Key(EMPTY_KEY))));
}

fn opaqueAmount(amount: Amount) -> Amount {
  return bitcast<Amount>(bitcast<Word>(amount) ^ Word(job.zero));
}

// Kahan's compensated addition.
fn addTerm(total: ptr<function, Total>, term: Amount) {
  let addend = opaqueAmount(term - (*total).excess);
  let next = opaqueAmount((*total).sum + addend);
  (*total).excess = opaqueAmount(opaqueAmount(next - (*total).sum) - addend);
  (*total).sum = next;
}

// Half of how far one key is above another, which cannot overflow.
fn halfRise(key: Key, higher: Key) -> Amount {
  return 0.5 * referenceOf(higher) - 0.5 * referenceOf(key);
}

// A total, restated under a key that is no lower. The lower clamp serves empty and NaN lines.
fn rebased(total: Total, key: Key) -> Total {
  if BACKWARD {
    return totalOf(key, total.sum);
  }
  let rise = clamp(halfRise(total.key, key), Amount(0), Amount(100));
  // A far rise is taken in two halves, as its factor can underflow where the sum does not.
  let isFar = Flag(LOGS) & (rise > Amount(32));
  let decay = select(exp(select(-2 * rise, -rise, isFar)), Amount(1), rise == Amount(0));
  let first = select(Amount(1), decay, isFar);
  let sum = opaqueAmount(total.sum * first) * decay;
  let top = select(Amount(0), opaqueAmount(total.top * first) * decay, LOGS);
  return Total(key, sum, Amount(0), total.peak, top);
}

// `total` must already have the higher key.
fn addTotal(total: ptr<function, Total>, other: Total) {
  let added = rebased(other, (*total).key);
  addTerm(total, added.sum + min(added.top, (*total).top));
  (*total).top = max(added.top, (*total).top);
  (*total).peak = max(added.peak, (*total).peak);
}

// Merges the slice totals that an earlier dispatch stored in `partials`, at every `step`th index from
// `first` up to `end`. The first loop finds the highest key, so that each sum is rescaled only once.
fn totalOfSlices(first: u32, end: u32, step: u32) -> Total {
  var total = emptyTotal();
  for (var at = first; at < end; at += step) {
    total.key = max(total.key, partialAt(at).key);
  }
  for (var at = first; at < end; at += step) {
    addTotal(&total, partialAt(at));
  }
  return total;
}

// The reference need only be within 4 of the maximum. Moving it at every new maximum would cost an
// exp each time, and along a rising row would pile up its error.
fn raiseKey(total: ptr<function, Total>, seen: Key) {
  let key = (*total).key;
  let peak = max((*total).peak, seen);
  (*total).peak = peak;
  if BACKWARD {
    (*total).key = peak;
    return;
  }
  let moves = (halfRise(key, peak) > Amount(2)) | (key == Key(EMPTY_KEY)) | (peak == Key(NAN_KEY));
  if any(moves) {
    let excess = select((*total).excess, Amount(0), moves);
    *total = rebased(*total, select(key, peak, moves));
    (*total).excess = excess;
  }
}
