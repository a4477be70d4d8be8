// One level of a compensated sum in a fixed order: each unit adds up `job.sliceLength` terms. They
// are the weights of targets, or else floats that are bound in the targets' place.

fn termAt(index: u32) -> u32 {
  if hasTargets() {
    return bitcast<u32>(weightOf(labelOf(index)));
  }
  return sideInput[job.bound.sideInputOrigin + index];
}

// No term is negative, so the highest bits are NaN if any term is, and otherwise any infinity.
fn outcomeOf(highest: u32, sum: f32) -> u32 {
  let by = select(1, divisor() * lossUnit(), job.isLast != 0);
  if highest > INFINITY.x || by == 0 {
    return NAN.x;
  }
  let limit = 2 * opaqueAmount(HALF_OF_LARGEST.x * min(by, 1));
  if highest == INFINITY.x || (bitcast<u32>(sum) & ~SIGN.x) > bitcast<u32>(limit) {
    return INFINITY.x;
  }
  return bitcast<u32>(select(sum / by, sum, by == 1));
}

// Beside a scaled sum of this size, it does not matter what scaling takes from the others.
const MIN_SCALED_SUM = 0x1p-64f;

fn outcomeOfBoth(highest: u32, sum: f32, unscaled: f32) -> u32 {
  let isTiny = highest < INFINITY.x && bitcast<u32>(sum) < bitcast<u32>(MIN_SCALED_SUM);
  if !isTiny || unscaled == 0 {
    return outcomeOf(highest, sum + unscaled * lossUnit());
  }
  let both = unscaled + sum / lossUnit();
  return select(bitcast<u32>(both) | UNSCALED, bitcast<u32>(both / divisor()), job.isLast != 0);
}

fn runUnit(unit: u32, span: u32) {
  let first = unit * job.sliceLength;
  let end = min(job.items, first + job.sliceLength);
  var own = emptyTotal();
  var marked = emptyTotal();
  for (var index = first + lane; index < end; index += job.teamSize) {
    let bits = termAt(index);
    own.key = max(own.key, bitcast<Key>(bits & ~SIGN.x));
    let term = abs(valueOf(vec4u(bits)).x);
    addTerm(&own, select(term, 0, bits >= UNSCALED));
    addTerm(&marked, select(0, term, bits >= UNSCALED));
  }
  let highest = keyOfRow(own.key, span);
  let sum = sumOfRow(own.sum, span);
  let unscaled = sumOfRow(marked.sum, span);
  if unit < job.units && lane == 0 {
    results[job.bound.sideOutputOrigin + unit] = outcomeOfBoth(bitcast<u32>(highest), sum, unscaled);
  }
}
