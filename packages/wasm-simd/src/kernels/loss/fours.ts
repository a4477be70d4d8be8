// `crossEntropy` of a float32 panel without smoothing, four columns at a time. A column whose loss
// is not finite here, as with a hard value or a target out of range, goes to `settleLoss` after all.

import { DataType } from '../../generated/kernels/job';
import { STATE, Total } from '../finalize';
import { hasOutput, job, threadCache, threadLossRow, threadSums } from '../job';
import { columns, firstColumn, state, width } from '../panel';
import { laneOf, ones, storeUpTo, VECTOR, zero } from '../vector';
import { IGNORED, LossRow, settleLoss, targetsAt } from './row';

/** Offsets of the arrays that are kept, with four bytes for each column. */
enum Column {
  /** As `targetOf` gives it. */
  Target = 0,
  Logit = 1024,
  Weight = 2048,
  /** As in `LossRow`. */
  TargetShare = Weight,
  TargetGain = 3072,
}

/** Reads the targets. A column keeps a logit of NaN if its target is not among the rows. */
function startColumns(arrays: usize): void {
  const isWide = job.problem.loss.targetType === DataType.Int64;
  const step: u32 = isWide ? 8 : 4;
  const length = i32x4.splat(job.problem.length);
  const ignoreIndex = i32x4.splat(job.problem.loss.ignoreIndex);
  const nan = f32x4.splat(NaN);
  const one = ones<f32>();
  let from: usize = job.reduced.targets + firstColumn * step;
  for (
    let kept = arrays, end = arrays + columns * 4;
    kept < end;
    kept += VECTOR, from += 4 * step
  ) {
    v128.store(kept, targetsAt(isWide, from, length, ignoreIndex), Column.Target);
    v128.store(kept, nan, Column.Logit);
    v128.store(kept, one, Column.Weight);
  }
}

// @inline
function gatherLogit(kept: usize, top: usize, depth: u32, rows: u32, pitch: u32): void {
  const row = load<u32>(kept, Column.Target) - depth;
  if (row < rows) store<u32>(kept, load<u32>(top + row * pitch), Column.Logit);
}

/** Keeps the logit and the weight of each target that the cached rows hold. */
export function gatherTargets(arrays: usize, firstRow: u32, rows: u32): void {
  const depth = job.tile.depth + firstRow;
  const weights: usize = job.reduced.weights;
  const pitch = width * 4;
  if (depth === 0) startColumns(arrays);
  const end = arrays + columns * 4;
  // The lanes past the last column gather too, which does no harm.
  for (let kept = arrays, top = threadCache(); kept < end; kept += VECTOR, top += VECTOR) {
    gatherLogit(kept, top, depth, rows, pitch);
    gatherLogit(kept + 4, top + 4, depth, rows, pitch);
    gatherLogit(kept + 8, top + 8, depth, rows, pitch);
    gatherLogit(kept + 12, top + 12, depth, rows, pitch);
  }
  if (!weights) return;
  for (let kept = arrays; kept < end; kept += 4) {
    const row = load<u32>(kept, Column.Target) - depth;
    if (row < rows) store<u32>(kept, load<u32>(weights + (firstRow + row) * 4), Column.Weight);
  }
}

/** The rests of the column's vector are in the thread's sums, and its weights after them. */
function settleColumn(arrays: usize, column: u32): void {
  const kept = arrays + column * 4;
  const own = laneOf<f32>(state, STATE, column);
  const lossRow = threadLossRow();
  store<f64>(lossRow, load<f32>(kept, Column.Logit), LossRow.TargetLogit);
  const saved = threadSums() + (column & 3) * 4;
  store<f64>(lossRow, load<f32>(saved, VECTOR), LossRow.TargetWeight);
  settleLoss<f32>(
    firstColumn + column,
    lossRow,
    load<f32>(own, Total.Max),
    load<f32>(saved),
    load<f32>(own, Total.LogSum),
  );
  store<f32>(kept, f32(load<f64>(lossRow, LossRow.TargetShare)), Column.TargetShare);
  store<f32>(own, f32(load<f64>(lossRow, LossRow.ProbabilityGain)), Total.Norm);
  store<f32>(kept, f32(load<f64>(lossRow, LossRow.TargetGain)), Column.TargetGain);
}

/** Writes the losses, from the rests and the totals' logarithms. Each rest gives way to a `ProbabilityGain`. */
export function concludeFours(arrays: usize): void {
  const bytes = columns * 4;
  const results: usize = job.reduced.results + firstColumn * 4;
  const exactGain = job.factors.gain * job.problem.loss.gradScale;
  const gain = f32x4.splat(f32(exactGain));
  const unit = f32x4.splat(f32(job.factors.lossUnit));
  const ignored = i32x4.splat(IGNORED);
  const hasGradient = hasOutput();
  // Only the gain's product with a weight need fit float32.
  const size = abs(exactGain);
  const forced = !hasGradient || (size >= f32.MIN_NORMAL_VALUE && size <= f32.MAX_VALUE) ? 0 : 15;
  for (let at: u32 = 0, own = state; at < bytes; at += VECTOR, own += Total.Bytes) {
    const kept = arrays + at;
    const rest = v128.load(own, Total.Sum);
    const weight = v128.load(kept, Column.Weight);
    const below = f32x4.sub(v128.load(own, Total.Max), v128.load(kept, Column.Logit));
    const surprise = f32x4.add(below, v128.load(own, Total.LogSum));
    const isIgnored = i32x4.eq(v128.load(kept, Column.Target), ignored);
    const loss = v128.andnot(f32x4.mul(surprise, f32x4.mul(weight, unit)), isIgnored);
    storeUpTo(results + at, loss, bytes - at);
    if (hasGradient) {
      const targetGain = f32x4.mul(gain, weight);
      const probabilityGain = f32x4.div(targetGain, f32x4.add(rest, ones<f32>()));
      const cancels = f32x4.eq(below, zero());
      const alone = f32x4.mul(probabilityGain, rest);
      v128.store(kept, v128.bitselect(alone, targetGain, cancels), Column.TargetGain);
      v128.store(kept, v128.andnot(ones<f32>(), cancels), Column.TargetShare);
      v128.store(own, probabilityGain, Total.Norm);
    }
    let hard = i32x4.bitmask(f32x4.ne(f32x4.sub(loss, loss), zero())) | forced;
    if (!hard) continue;
    v128.store(threadSums(), rest);
    v128.store(threadSums(), weight, VECTOR);
    for (; hard; hard &= hard - 1) {
      const column = at / 4 + ctz(hard);
      if (column < columns) settleColumn(arrays, column);
    }
  }
}

/** Completes the gradient of the cached rows. */
export function subtractTargets(arrays: usize, firstRow: u32, rows: u32): void {
  const depth = job.tile.depth + firstRow;
  const pitch = width * 4;
  const end = arrays + columns * 4;
  for (let kept = arrays, top = threadCache(); kept < end; kept += 4, top += 4) {
    const target = load<i32>(kept, Column.Target);
    const row = u32(target) - depth;
    if (row < rows) {
      const at = top + row * pitch;
      const share = load<f32>(at) * load<f32>(kept, Column.TargetShare);
      store<f32>(at, share - load<f32>(kept, Column.TargetGain));
    } else if (target === IGNORED) {
      for (let at = top; at < top + rows * pitch; at += pitch) store<f32>(at, 0);
    }
  }
}
