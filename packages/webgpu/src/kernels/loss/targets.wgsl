// The buffers of logSumExp and crossEntropy, and what a row's target says.

@group(0) @binding(4) var<storage, read> sideInput: array<u32>;
@group(0) @binding(5) var<storage, read> weight: array<f32>;
// The gradient of the loss.
@group(0) @binding(6) var<storage, read_write> output: array<WrittenWord>;
@group(0) @binding(7) var<storage, read_write> results: array<u32>;
// The divisor of a mean, then `job.items` totals of slices, then as many of their class counts.
@group(0) @binding(8) var<storage, read_write> partials: array<vec2u>;

// A label is a class, or one of these.
const IGNORED = 0xffffffffu;
const STRAY = 0xfffffffeu;

fn hasTargets() -> bool {
  return job.derived.targetWords != 0;
}

fn labelOf(row: u32) -> u32 {
  let at = job.bound.sideInputOrigin + row * job.derived.targetWords;
  let low = bitcast<i32>(sideInput[at]);
  if job.derived.targetWords == 2 && bitcast<i32>(sideInput[at + 1]) != low >> 31 {
    return STRAY;
  }
  if low == job.problem.loss.ignoreIndex {
    return IGNORED;
  }
  return select(STRAY, bitcast<u32>(low), bitcast<u32>(low) < job.problem.length);
}

// 0 for anything that is not a class.
fn weightOf(label: u32) -> f32 {
  if label >= job.problem.length {
    return 0;
  }
  if job.problem.loss.hasWeight == 0 {
    return 1;
  }
  return weight[job.bound.weightOrigin + label];
}

fn weightsOf(labels: vec4u) -> vec4f {
  return vec4f(weightOf(labels.x), weightOf(labels.y), weightOf(labels.z), weightOf(labels.w));
}

fn divisor() -> f32 {
  if job.problem.loss.isSet == 0 || job.problem.loss.reduction != REDUCTION_MEAN {
    return 1;
  }
  return bitcast<f32>(partials[0].x);
}

// Marks a loss, or a sum of them, that `lossUnit` has not scaled, as it might underflow.
const UNSCALED = 0x80000000u;

// A power of two that scales each loss before it is summed, so that no sum is larger than the mean.
fn lossUnit() -> f32 {
  let exponent = min(bitcast<u32>(divisor()) >> 23, 252u);
  return select(1, bitcast<f32>((253 - exponent) << 23), divisor() > 1);
}
