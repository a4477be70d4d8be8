// The four operations, as a total over the line and then a map over its elements.

// Four elements, loaded, as bits. Going forward `value` is the logit, with +Infinity for NaN, and
// under a softcap `gradient` is the derivative of its tanh.
struct Chunk {
  value: vec4u,
  gradient: vec4u,
  kept: Flags,
}

fn keysOfChunk(chunk: Chunk) -> vec4i {
  if !BACKWARD {
    return keysOf(chunk.value);
  }
  let isSound = isFinite(chunk.gradient) & (isFinite(chunk.value) | Flags(isLog()));
  return select(vec4i(NAN_KEY), vec4i(0), isSound);
}

// Half of a difference cannot overflow.
fn halfGap(value: vec4f, reference: vec4f) -> vec4f {
  return 0.5 * value - 0.5 * reference;
}

// Each element's part of its line's total. Only a NaN line reaches the upper clamp.
fn termsOf(chunk: Chunk, reference: Amount) -> vec4f {
  if BACKWARD {
    return valueOf(chunk.gradient) * select(valueOf(chunk.value), vec4f(1), isLog());
  }
  let counts = isFinite(chunk.value);
  let gap = halfGap(bitcast<vec4f>(select(vec4u(), chunk.value, counts)), vec4f(reference));
  return select(vec4f(), exp(2 * clamp(gap, vec4f(-100), vec4f(4))), counts);
}

// What a pack's terms add to a total's sum. A term that the sum omits goes to its `top`.
fn admitTerms(total: ptr<function, Total>, terms: vec4f) -> Amount {
  if !omitsOne() {
    return sumOfPack(terms);
  }
  return sumExceptTop(total, terms);
}

fn addChunk(total: ptr<function, Total>, chunk: Chunk) {
  raiseKey(total, keyOfPack(keysOfChunk(chunk)));
  let addend = admitTerms(total, termsOf(chunk, referenceOf((*total).key)));
  addTerm(total, addend);
}

fn gradientsOf(chunk: Chunk, total: vec4f) -> vec4u {
  let value = valueOf(chunk.value);
  let dy = valueOf(chunk.gradient);
  if !isLog() {
    return bitsOf(job.problem.scale * (value * opaque(dy - total)));
  }
  let counts = isFinite(chunk.value);
  let probability = select(vec4f(), exp(clamp(value, vec4f(-200), vec4f(88))), counts);
  let bits = bitsOf(job.problem.scale * (dy - probability * total));
  return select(NAN, bits, counts | (chunk.value == MINUS_INFINITY));
}

// Only softmax needs `terms`.
fn resultsOf(chunk: Chunk, terms: vec4f, norm: Norm) -> vec4u {
  let amount = vec4f(norm.amount);
  if BACKWARD {
    return select(vec4u(), select(gradientsOf(chunk, amount), NAN, norm.isNaN), chunk.kept);
  }
  var bits = bitsOf(terms * amount);
  if isLog() {
    let gap = halfGap(valueOf(chunk.value), vec4f(norm.reference));
    bits = bitsOf(2 * clamp(gap, -HALF_OF_LARGEST, vec4f(4)) - amount);
    bits = select(MINUS_INFINITY, bits, isFinite(chunk.value) & (gap >= -HALF_OF_LARGEST));
  }
  return select(bits, NAN, norm.isNaN);
}
