// Label smoothing for `crossEntropy`, in every kernel: three sums over a row, and one more term in
// the gradient. Only real classes count, which are those whose logit is above -Infinity. Positions
// count from the start of the tile, which is the part of the tensor that is in WebAssembly memory.

import { BAND, PARTIAL_BYTES, SMOOTHING_SUMS_BYTES } from '../../generated/kernels/job';
import { job, threadSums } from '../job';
import { sumOfLanes } from '../reduce';
import {
  addCompensated,
  bytesOf,
  fill,
  minusInfinity,
  ones,
  prefixMask,
  storeUpTo,
  VECTOR,
  zero,
} from '../vector';

/**
 * The byte offsets of three float64 sums over a row's real classes. `Count` is their number, and
 * `Weight` is the sum of their class weights.
 */
export enum SmoothingSums {
  Count = 0,
  Weight = 8,
  /**
   * The sum of `weight · (max - logit) · gapUnit`. The factor `gapUnit` is a power of two that
   * prevents overflow.
   */
  Gap = 16,
}

/**
 * The byte offsets of the three `SmoothingSums` while they are still vectors of partial sums. Each
 * is followed by a vector with its Kahan compensation.
 */
export enum SmoothingLanes {
  Count = 0,
  Weight = 32,
  Gap = 64,
  Bytes = 96,
}

// @inline
export function isSmoothed(): bool {
  return job.problem.loss.isSet && job.problem.loss.labelSmoothing > 0;
}

// @inline
export function gapUnit<T>(): v128 {
  return v128.splat<T>(job.factors.gapUnit as T);
}

/**
 * Returns the class weights for the vector at `position` of the tile. If `inColumns` is true, each
 * lane is a different row, so all lanes get the weight of that one position.
 */
// @inline
export function weightsAt<T>(inColumns: bool, weights: usize, position: u32): v128 {
  if (!weights) return ones<T>();
  const address = weights + bytesOf<T>(position);
  return inColumns ? v128.load_splat<T>(address) : v128.load(address);
}

/**
 * Adds the vectors of logits from `start` to `end`, `pitch` bytes apart, to the `SmoothingLanes` at
 * `sums`. The first logit is at `position` of the tile, and `top` is the maximum multiplied by
 * `unit`, which is `gapUnit`.
 */
// @inline
export function smoothingSumsOfBand<T>(
  inColumns: bool,
  start: usize,
  end: usize,
  pitch: u32,
  position: u32,
  top: v128,
  unit: v128,
  sums: usize,
): void {
  const weights: usize = job.reduced.weights;
  const step: u32 = inColumns ? 1 : VECTOR / sizeof<T>();
  let count = zero();
  let weight = zero();
  let gap = zero();
  for (let at = start, j = position; at < end; at += pitch, j += step) {
    const logit = v128.load(at);
    let isReal = v128.gt<T>(logit, minusInfinity<T>());
    if (!inColumns && at + VECTOR > end) isReal = v128.and(isReal, prefixMask(u32(end - at)));
    const classWeight = weightsAt<T>(inColumns, weights, j);
    const below = v128.sub<T>(top, v128.mul<T>(logit, unit));
    count = v128.add<T>(count, v128.and(ones<T>(), isReal));
    weight = v128.add<T>(weight, v128.and(classWeight, isReal));
    gap = v128.add<T>(gap, v128.and(v128.mul<T>(classWeight, below), isReal));
  }
  addCompensated<T>(sums + SmoothingLanes.Count, count);
  addCompensated<T>(sums + SmoothingLanes.Weight, weight);
  addCompensated<T>(sums + SmoothingLanes.Gap, gap);
}

/**
 * Writes the `SmoothingSums` of consecutive logits of one row to `result`. The logits start at
 * `position` of the tile.
 */
export function smoothingSumsOfRun<T>(
  values: usize,
  bytes: u32,
  position: u32,
  max: T,
  result: usize,
): void {
  const sums = threadSums();
  const unit = gapUnit<T>();
  const top = v128.mul<T>(v128.splat<T>(max), unit);
  const bandBytes = VECTOR * BAND;
  fill(sums, SmoothingLanes.Bytes, zero());
  for (let at: u32 = 0; at < bytes; at += bandBytes) {
    const end = values + min(bytes, at + bandBytes);
    const first = position + (at >> alignof<T>());
    smoothingSumsOfBand<T>(false, values + at, end, VECTOR, first, top, unit, sums);
  }
  store<f64>(result, sumOfLanes<T>(v128.load(sums, SmoothingLanes.Count)), SmoothingSums.Count);
  store<f64>(result, sumOfLanes<T>(v128.load(sums, SmoothingLanes.Weight)), SmoothingSums.Weight);
  store<f64>(result, sumOfLanes<T>(v128.load(sums, SmoothingLanes.Gap)), SmoothingSums.Gap);
}

/**
 * Merges the `SmoothingSums` of a row's blocks, which are its pieces of 2,048 elements. Each
 * block's `Gap` is relative to its own maximum, so it is corrected to the row's `max`.
 */
export function mergeSmoothingSums(
  blockSums: usize,
  partials: usize,
  blocks: u32,
  max: f64,
  merged: usize,
): void {
  const sums = threadSums();
  const unit = job.factors.gapUnit;
  let count: f64 = 0;
  fill(sums, 2 * VECTOR, zero());
  for (let block: u32 = 0; block < blocks; block++) {
    const result = blockSums + block * SMOOTHING_SUMS_BYTES;
    const weight = load<f64>(result, SmoothingSums.Weight);
    const below = max * unit - load<f64>(partials + block * PARTIAL_BYTES) * unit;
    count += load<f64>(result, SmoothingSums.Count);
    addCompensated<f64>(sums, f64x2(weight, load<f64>(result, SmoothingSums.Gap) + weight * below));
  }
  store<f64>(merged, count, SmoothingSums.Count);
  v128.store(merged, v128.load(sums), SmoothingSums.Weight);
}

/** Returns one vector of the gradient, without the extra term at the target class. */
// @inline
export function smoothedGradient<T>(
  logit: v128,
  exponential: v128,
  weight: v128,
  probabilityGain: v128,
  smoothingGain: v128,
): v128 {
  const wanted = v128.and(
    v128.mul<T>(weight, smoothingGain),
    v128.gt<T>(logit, minusInfinity<T>()),
  );
  return v128.sub<T>(v128.mul<T>(exponential, probabilityGain), wanted);
}

/**
 * Writes `smoothedGradient` for consecutive logits of one row, which start at `position` of the
 * tile. `target` is the destination, and may be `values`.
 */
export function smoothedGradientOfRun<T>(
  values: usize,
  exponentials: usize,
  target: usize,
  bytes: u32,
  position: u32,
  probabilityGain: v128,
  smoothingGain: v128,
): void {
  const weights: usize = job.reduced.weights;
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    const weight = weightsAt<T>(false, weights, position + (at >> alignof<T>()));
    const logit = v128.load(values + at);
    const exponential = v128.load(exponentials + at);
    const gradient = smoothedGradient<T>(
      logit,
      exponential,
      weight,
      probabilityGain,
      smoothingGain,
    );
    storeUpTo(target + at, gradient, bytes - at);
  }
}
