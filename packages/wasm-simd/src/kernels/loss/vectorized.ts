// Computes `crossEntropy` four rows at a time, for a float32 panel without label smoothing. A panel
// is a buffer with one column for each softmax row, and one line for each position (class). If a
// column's loss comes out infinite or NaN here, as it does for a target out of range, the scalar
// `finalizeLoss` computes it again. The cached positions are the lines that the buffer holds at
// present. A `Total` record holds the maxima and sums of one vector of rows.

import { DataType } from '../../generated/kernels/job';
import { TOTAL_VECTORS, Total } from '../finalize';
import { hasOutput, job, threadCache, threadLossRow, threadSums } from '../job';
import { columns, firstColumn, totals, width } from '../panel';
import { laneOf, ones, storeUpTo, VECTOR, zero } from '../vector';
import { finalizeLoss, IGNORED, LossRow, targetsAt } from './row';

/** The byte offsets, from `arrays`, of four arrays that have one 4-byte element for each column. */
enum Column {
  /** The target class, or a negative number if the target is ignored or out of range. */
  Target = 0,
  Logit = 1024,
  Weight = 2048,
  /**
   * Once the loss is written, the weight is replaced with the factor, 0 or 1, that multiplies the
   * gradient at the target before `TargetGain` is subtracted.
   */
  TargetFactor = Weight,
  TargetGain = 3072,
}

/**
 * Reads the columns' targets, and initialises the other arrays. A column's logit starts as NaN, and
 * stays so if its target is not a valid class.
 */
function startColumns(arrays: usize): void {
  const isWide = job.problem.loss.targetType === DataType.Int64;
  const step: u32 = isWide ? 8 : 4;
  const length = i32x4.splat(job.problem.length);
  const ignoreIndex = i32x4.splat(job.problem.loss.ignoreIndex);
  const nan = f32x4.splat(NaN);
  const one = ones<f32>();
  let from: usize = job.reduced.targets + firstColumn * step;
  for (
    let entry = arrays, end = arrays + columns * 4;
    entry < end;
    entry += VECTOR, from += 4 * step
  ) {
    v128.store(entry, targetsAt(isWide, from, length, ignoreIndex), Column.Target);
    v128.store(entry, nan, Column.Logit);
    v128.store(entry, one, Column.Weight);
  }
}

// @inline
function gatherLogit(entry: usize, top: usize, depth: u32, positions: u32, pitch: u32): void {
  const position = load<u32>(entry, Column.Target) - depth;
  if (position < positions) store<u32>(entry, load<u32>(top + position * pitch), Column.Logit);
}

/** Saves the logit and the class weight of each target that is among the cached positions. */
export function gatherTargets(arrays: usize, firstPosition: u32, positions: u32): void {
  const depth = job.tile.depth + firstPosition;
  const weights: usize = job.reduced.weights;
  const pitch = width * 4;
  if (depth === 0) startColumns(arrays);
  const end = arrays + columns * 4;
  // This loop may run up to three lanes past the last column. Their values are never used.
  for (let entry = arrays, top = threadCache(); entry < end; entry += VECTOR, top += VECTOR) {
    gatherLogit(entry, top, depth, positions, pitch);
    gatherLogit(entry + 4, top + 4, depth, positions, pitch);
    gatherLogit(entry + 8, top + 8, depth, positions, pitch);
    gatherLogit(entry + 12, top + 12, depth, positions, pitch);
  }
  if (!weights) return;
  for (let entry = arrays; entry < end; entry += 4) {
    const position = load<u32>(entry, Column.Target) - depth;
    if (position < positions)
      store<u32>(entry, load<u32>(weights + (firstPosition + position) * 4), Column.Weight);
  }
}

/**
 * Computes one column's loss with the scalar code. The caller has overwritten the sums and weights
 * of that column's vector, so it passes copies in `threadSums`, first the sums and then the
 * weights.
 */
function finalizeScalarLoss(arrays: usize, column: u32): void {
  const entry = arrays + column * 4;
  const total = laneOf<f32>(totals, TOTAL_VECTORS, column);
  const lossRow = threadLossRow();
  store<f64>(lossRow, load<f32>(entry, Column.Logit), LossRow.TargetLogit);
  const saved = threadSums() + (column & 3) * 4;
  store<f64>(lossRow, load<f32>(saved, VECTOR), LossRow.TargetWeight);
  finalizeLoss<f32>(
    firstColumn + column,
    lossRow,
    load<f32>(total, Total.Max),
    load<f32>(saved),
    load<f32>(total, Total.LogSum),
  );
  store<f32>(entry, f32(load<f64>(lossRow, LossRow.TargetFactor)), Column.TargetFactor);
  store<f32>(total, f32(load<f64>(lossRow, LossRow.ProbabilityGain)), Total.Norm);
  store<f32>(entry, f32(load<f64>(lossRow, LossRow.TargetGain)), Column.TargetGain);
}

/**
 * Writes each column's loss. If the call has a gradient, it also replaces each `Total.Sum` with the
 * factor that turns the column's exponentials into gradients.
 */
export function finalizeVectorLosses(arrays: usize): void {
  const bytes = columns * 4;
  const results: usize = job.reduced.results + firstColumn * 4;
  const exactGain = job.factors.gain * job.problem.loss.gradScale;
  const gain = f32x4.splat(f32(exactGain));
  const unit = f32x4.splat(f32(job.factors.lossUnit));
  const ignored = i32x4.splat(IGNORED);
  const hasGradient = hasOutput();
  // The gain may be outside the range of float32 even though its product with a weight is not. All
  // four lanes then take the scalar path, which uses float64.
  const size = abs(exactGain);
  const forced = !hasGradient || (size >= f32.MIN_NORMAL_VALUE && size <= f32.MAX_VALUE) ? 0 : 15;
  for (let at: u32 = 0, total = totals; at < bytes; at += VECTOR, total += Total.Bytes) {
    const entry = arrays + at;
    const sumExceptMax = v128.load(total, Total.Sum);
    const weight = v128.load(entry, Column.Weight);
    const below = f32x4.sub(v128.load(total, Total.Max), v128.load(entry, Column.Logit));
    const negativeLogProb = f32x4.add(below, v128.load(total, Total.LogSum));
    const isIgnored = i32x4.eq(v128.load(entry, Column.Target), ignored);
    const loss = v128.andnot(f32x4.mul(negativeLogProb, f32x4.mul(weight, unit)), isIgnored);
    storeUpTo(results + at, loss, bytes - at);
    if (hasGradient) {
      const targetGain = f32x4.mul(gain, weight);
      const probabilityGain = f32x4.div(targetGain, f32x4.add(sumExceptMax, ones<f32>()));
      const cancels = f32x4.eq(below, zero());
      const gainAtMax = f32x4.mul(probabilityGain, sumExceptMax);
      v128.store(entry, v128.bitselect(gainAtMax, targetGain, cancels), Column.TargetGain);
      v128.store(entry, v128.andnot(ones<f32>(), cancels), Column.TargetFactor);
      v128.store(total, probabilityGain, Total.Norm);
    }
    let scalarLanes = i32x4.bitmask(f32x4.ne(f32x4.sub(loss, loss), zero())) | forced;
    if (!scalarLanes) continue;
    v128.store(threadSums(), sumExceptMax);
    v128.store(threadSums(), weight, VECTOR);
    for (; scalarLanes; scalarLanes &= scalarLanes - 1) {
      const column = at / 4 + ctz(scalarLanes);
      if (column < columns) finalizeScalarLoss(arrays, column);
    }
  }
}

/**
 * Applies each target's own term to the gradient of the cached positions, and clears the columns
 * whose target is ignored.
 */
export function subtractTargets(arrays: usize, firstPosition: u32, positions: u32): void {
  const depth = job.tile.depth + firstPosition;
  const pitch = width * 4;
  const end = arrays + columns * 4;
  for (let entry = arrays, top = threadCache(); entry < end; entry += 4, top += 4) {
    const target = load<i32>(entry, Column.Target);
    const position = u32(target) - depth;
    if (position < positions) {
      const at = top + position * pitch;
      const scaled = load<f32>(at) * load<f32>(entry, Column.TargetFactor);
      store<f32>(at, scaled - load<f32>(entry, Column.TargetGain));
    } else if (target === IGNORED) {
      for (let at = top; at < top + positions * pitch; at += pitch) store<f32>(at, 0);
    }
  }
}
