// Label smoothing: its sums over the real classes, and its term of the gradient.

import { BAND, PARTIAL_BYTES, SPREAD_BYTES } from '../../generated/kernels/job';
import { job, threadSums } from '../job';
import { sumOfLanes } from '../reduce';
import {
  addCompensated,
  bytesOf,
  fill,
  leading,
  minusInfinity,
  ones,
  storeUpTo,
  VECTOR,
  zero,
} from '../vector';

/** Byte offsets of the float64 sums over real classes. */
export enum Spread {
  Count = 0,
  Weight = 8,
  /** Of weight times the distance below the maximum, times `gapUnit`. */
  Gap = 16,
}

/** Byte offsets of a `Spread` that is still in lanes. Each sum has its excess after it. */
export enum SpreadLanes {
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

/** The weights from a position of the tile on, or for columns that position's in every lane. */
// @inline
export function weightsAt<T>(inColumns: bool, weights: usize, position: u32): v128 {
  if (!weights) return ones<T>();
  const address = weights + bytesOf<T>(position);
  return inColumns ? v128.load_splat<T>(address) : v128.load(address);
}

/**
 * Adds the logits from `start` to `end`, `pitch` apart, to `sums`. The first is at `position`.
 * `top` is their maximum times `unit`.
 */
// @inline
export function spreadOfBand<T>(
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
    if (!inColumns && at + VECTOR > end) isReal = v128.and(isReal, leading(u32(end - at)));
    const own = weightsAt<T>(inColumns, weights, j);
    const below = v128.sub<T>(top, v128.mul<T>(logit, unit));
    count = v128.add<T>(count, v128.and(ones<T>(), isReal));
    weight = v128.add<T>(weight, v128.and(own, isReal));
    gap = v128.add<T>(gap, v128.and(v128.mul<T>(own, below), isReal));
  }
  addCompensated<T>(sums + SpreadLanes.Count, count);
  addCompensated<T>(sums + SpreadLanes.Weight, weight);
  addCompensated<T>(sums + SpreadLanes.Gap, gap);
}

/** Writes the `Spread` of a run of one row, which starts at `position` of the tile. */
export function spreadOfRun<T>(
  values: usize,
  bytes: u32,
  position: u32,
  max: T,
  spread: usize,
): void {
  const sums = threadSums();
  const unit = gapUnit<T>();
  const top = v128.mul<T>(v128.splat<T>(max), unit);
  const bandBytes = VECTOR * BAND;
  fill(sums, SpreadLanes.Bytes, zero());
  for (let at: u32 = 0; at < bytes; at += bandBytes) {
    const end = values + min(bytes, at + bandBytes);
    const first = position + (at >> alignof<T>());
    spreadOfBand<T>(false, values + at, end, VECTOR, first, top, unit, sums);
  }
  store<f64>(spread, sumOfLanes<T>(v128.load(sums, SpreadLanes.Count)), Spread.Count);
  store<f64>(spread, sumOfLanes<T>(v128.load(sums, SpreadLanes.Weight)), Spread.Weight);
  store<f64>(spread, sumOfLanes<T>(v128.load(sums, SpreadLanes.Gap)), Spread.Gap);
}

/** Adds up the blocks' `Spread`s, each of which measured its gaps from its own maximum. */
export function mergeSpreads(
  spreads: usize,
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
    const spread = spreads + block * SPREAD_BYTES;
    const weight = load<f64>(spread, Spread.Weight);
    const below = max * unit - load<f64>(partials + block * PARTIAL_BYTES) * unit;
    count += load<f64>(spread, Spread.Count);
    addCompensated<f64>(sums, f64x2(weight, load<f64>(spread, Spread.Gap) + weight * below));
  }
  store<f64>(merged, count, Spread.Count);
  v128.store(merged, v128.load(sums), Spread.Weight);
}

/** The gradient, but for the target's own term. */
// @inline
export function smoothedGradient<T>(
  logit: v128,
  exponential: v128,
  weight: v128,
  probabilityGain: v128,
  spreadGain: v128,
): v128 {
  const wanted = v128.and(v128.mul<T>(weight, spreadGain), v128.gt<T>(logit, minusInfinity<T>()));
  return v128.sub<T>(v128.mul<T>(exponential, probabilityGain), wanted);
}

/** The same for a run of one row, which starts at `position` of the tile. `target` may be `values`. */
export function smoothedGradientOfRun<T>(
  values: usize,
  exponentials: usize,
  target: usize,
  bytes: u32,
  position: u32,
  probabilityGain: v128,
  spreadGain: v128,
): void {
  const weights: usize = job.reduced.weights;
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    const weight = weightsAt<T>(false, weights, position + (at >> alignof<T>()));
    const logit = v128.load(values + at);
    const exponential = v128.load(exponentials + at);
    const gradient = smoothedGradient<T>(logit, exponential, weight, probabilityGain, spreadGain);
    storeUpTo(target + at, gradient, bytes - at);
  }
}
