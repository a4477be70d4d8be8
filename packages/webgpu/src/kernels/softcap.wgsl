// The tanh of a softcap. The built-in has no relative bound near 0, and overflows on some GPUs.

struct Capped {
  // As bits: a NaN, -Infinity or the tanh.
  value: vec4u,
  derivative: vec4f,
}

// The capped `bits`, given their tanh wherever that is the answer.
fn withSpecialValues(bits: vec4u, tanhBits: vec4u) -> vec4u {
  let isZeroed = (bits == INFINITY) & Flags(job.problem.cap.scale == 0);
  let isNaN = ((bits & ~SIGN) > INFINITY) | isZeroed;
  return select(select(tanhBits, NAN, isNaN), bits, bits == MINUS_INFINITY);
}

// Below 3/4 it is Lambert's continued fraction, cut after the 9, which is within 2^-27 there. Both
// forms are a lead less a small quotient, which shrinks the errors of `exp` and of the division.
// No product is fused, so that each pass over a row forms the same logits.
fn capped(bits: vec4u) -> Capped {
  let scale = job.problem.cap.scale;
  let size = bits & ~SIGN;
  let isFlat = size > vec4u(job.derived.maxCapInput);
  let v = opaque(bitcast<vec4f>(select(size, vec4u(), isFlat)) * abs(scale));
  let square = opaque(v * v);
  let decay = opaque(select(exp(-2 * v), vec4f(), isFlat));
  let isSmall = (v < vec4f(0.75)) & !isFlat;
  let above = opaque(v * square) * (315 + opaque(14 * square));
  let below = 945 + opaque(square * (420 + opaque(15 * square)));
  let quotient = opaque(select(2 * decay, above, isSmall) / select(1 + decay, below, isSmall));
  let magnitude = select(vec4f(1), v, isSmall) - quotient;

  let sign = (bits ^ vec4u(bitcast<u32>(scale))) & SIGN;
  let value = withSpecialValues(bits, bitsOf(magnitude) | sign);
  return Capped(value, select(quotient, 1 - magnitude, isSmall) * (1 + magnitude));
}
