// The four operations, as a total over the row and then a map over its elements.

// Four elements, loaded, as bits. Going forward `value` is the logit, with +Infinity for NaN.
struct Chunk {
  value: vec4u,
  gradient: vec4u,
  kept: Flags,
}

// A row's key is the largest of its elements' keys. It names the maximum and the special values.
const EMPTY_KEY = -0x7f800001i;
const NAN_KEY = 0x7f800000i;

fn keysOf(chunk: Chunk) -> vec4i {
  if !BACKWARD {
    return flipNegatives(bitcast<vec4i>(chunk.value));
  }
  let isSound = isFinite(chunk.gradient) & (isFinite(chunk.value) | Flags(job.isLog != 0));
  return select(vec4i(NAN_KEY), vec4i(0), isSound);
}

fn referenceOf(key: vec4i) -> vec4f {
  return valueOf(bitcast<vec4u>(flipNegatives(key)));
}

// Half of a difference cannot overflow.
fn halfGap(value: vec4f, reference: vec4f) -> vec4f {
  return 0.5 * value - 0.5 * reference;
}

// exp(value - reference). In a row that is not NaN, the upper clamp is never reached.
fn weightOf(value: vec4f, reference: vec4f) -> vec4f {
  return exp(2 * clamp(halfGap(value, reference), vec4f(-100), vec4f(4)));
}

// Each element's part of its row's total.
fn termsOf(chunk: Chunk, reference: vec4f) -> vec4f {
  if BACKWARD {
    return valueOf(chunk.gradient) * select(valueOf(chunk.value), vec4f(1), job.isLog != 0);
  }
  return select(vec4f(), weightOf(valueOf(chunk.value), reference), isFinite(chunk.value));
}

// What a row's total comes to for its elements.
struct Norm {
  reference: vec4f,
  // 1 / total, its logarithm, or going backward the total itself.
  amount: vec4f,
  isNaN: Flags,
}

fn normOf(key: vec4i, total: vec4f) -> Norm {
  let isNaN = key == vec4i(NAN_KEY);
  if BACKWARD {
    return Norm(vec4f(), total, isNaN);
  }
  let isEmpty = key == vec4i(EMPTY_KEY);
  let safe = select(total, vec4f(1), isEmpty | isNaN);
  let amount = select(1 / safe, log(safe), job.isLog != 0);
  return Norm(referenceOf(key), amount, isNaN | (isEmpty & Flags(job.emptyIsZero == 0)));
}

// Only softmax needs `terms`.
fn resultsOf(chunk: Chunk, terms: vec4f, norm: Norm) -> vec4u {
  let value = valueOf(chunk.value);
  var bits: vec4u;
  if BACKWARD {
    let dy = valueOf(chunk.gradient);
    if job.isLog != 0 {
      let probability = select(vec4f(), exp(clamp(value, vec4f(-200), vec4f(88))), isFinite(chunk.value));
      bits = bitsOf(job.scale * (dy - probability * norm.amount));
      bits = select(NAN, bits, isFinite(chunk.value) | (chunk.value == MINUS_INFINITY));
    } else {
      bits = bitsOf(job.scale * (value * sealed(dy - norm.amount)));
    }
    return select(vec4u(), select(bits, NAN, norm.isNaN), chunk.kept);
  }
  if job.isLog != 0 {
    let gap = halfGap(value, norm.reference);
    bits = bitsOf(2 * clamp(gap, -HALF_OF_LARGEST, vec4f(4)) - norm.amount);
    bits = select(MINUS_INFINITY, bits, isFinite(chunk.value) & (gap >= -HALF_OF_LARGEST));
  } else {
    bits = bitsOf(terms * norm.amount);
  }
  return select(bits, NAN, norm.isNaN);
}

// Four running totals of any number of terms, with an error that does not grow with their count.
struct Total {
  key: vec4i,
  sum: vec4f,
  excess: vec4f,
}

fn emptyTotal() -> Total {
  return Total(vec4i(EMPTY_KEY), vec4f(), vec4f());
}

// Kahan's compensated addition.
fn addTerms(total: ptr<function, Total>, terms: vec4f) {
  let addend = sealed(terms - (*total).excess);
  let next = sealed((*total).sum + addend);
  (*total).excess = sealed(sealed(next - (*total).sum) - addend);
  (*total).sum = next;
}

// A sum that was taken under `key`, restated under a higher one.
fn rebased(sum: vec4f, key: vec4i, higher: vec4i) -> vec4f {
  if BACKWARD {
    return sum;
  }
  let moved = sum * weightOf(referenceOf(key), referenceOf(higher));
  return select(select(moved, sum, key == higher), vec4f(), higher == vec4i(NAN_KEY));
}

// The reference need only be within 4 of the maximum. Moving it at every new maximum would cost an
// exp each time, and along a rising row would pile up its error.
fn addChunk(total: ptr<function, Total>, chunk: Chunk) {
  let key = (*total).key;
  let highest = max(key, keysOf(chunk));
  let isFar = halfGap(referenceOf(highest), referenceOf(key)) > vec4f(2);
  let moves = (highest != key) & (isFar | (key == vec4i(EMPTY_KEY)) | (highest == vec4i(NAN_KEY)));
  if any(moves) {
    (*total).key = select(key, highest, moves);
    (*total).sum = rebased((*total).sum, key, (*total).key);
    (*total).excess = select((*total).excess, vec4f(), moves);
  }
  addTerms(total, termsOf(chunk, referenceOf((*total).key)));
}
