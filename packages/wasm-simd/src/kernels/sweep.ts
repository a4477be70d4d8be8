// The inner loops of the kernels that give each SIMD lane a row of its own. They run over a panel,
// which has one column for each softmax row, and one line for each position along the axis. The
// panel is in the thread's cache, a private buffer. A sweep is one pass over the lines, and updates
// the `Total` record (the maxima and sums) of each vector of columns. `mapPanel` then computes the
// results. In a backward operation, `dy` is in the second half of the cache.

import { BAND, Formula, THREAD_CACHE_BYTES } from '../generated/kernels/job';
import { TOTAL_VECTORS, Total } from './finalize';
import { gradientScale, resultAt, term } from './formulas';
import { job, sumsExceptMax, threadCache } from './job';
import { exp } from './math';
import { ahead, aheadPitch, lineBytes, linesOf, totals, width } from './panel';
import {
  addCompensated,
  bytesOf,
  lowest,
  ones,
  prefetch,
  storeFour,
  storeUpTo,
  VECTOR,
  zero,
} from './vector';

/**
 * Rows of up to this length can use `sumShortRows`. They need no compensated sum, and are never cut
 * into pieces or packed several positions to a line.
 */
const MAX_SHORT_LENGTH: u32 = 16;

export enum Sweep {
  Max,
  /** Sums all exponentials except the largest, and leaves the logits in the cache. */
  ExceptMax,
  /** Sums all exponentials except the largest, and overwrites the logits with the exponentials. */
  ExceptMaxInPlace,
  /** Sums all exponentials, and overwrites the logits with them. */
  ExpInPlace,
  /** Sums all exponentials, and writes them to the second half of the cache. */
  ExpAside,
  /** Overwrites the logits with their exponentials, and sums nothing. */
  ExpAgain,
  Products,
  Gradients,
}

// @inline
function omitsLargest(sweep: Sweep): bool {
  return sweep === Sweep.ExceptMax || sweep === Sweep.ExceptMaxInPlace;
}

/**
 * Returns what the vector at `address` contributes to a sweep: its logits, their exponentials, or
 * the terms of a backward sum.
 */
// @inline
function visit<T>(sweep: Sweep, address: usize, total: usize): v128 {
  const value = v128.load(address);
  if (sweep === Sweep.Max) return value;
  if (sweep < Sweep.Products) return exp<T>(v128.sub<T>(value, v128.load(total, Total.Max)));
  const formula = sweep === Sweep.Products ? Formula.SoftmaxBackward : Formula.LogSoftmaxBackward;
  return term<T>(formula, value, v128.load(address + THREAD_CACHE_BYTES / 2));
}

/**
 * Combines `value` with the running result `folded`. To leave out the largest exponential, it adds
 * the smaller of `value` and the largest so far, and keeps the other. `pmin` passes on a `value` of
 * NaN.
 */
// @inline
function fold<T>(sweep: Sweep, folded: v128, value: v128, total: usize): v128 {
  if (sweep === Sweep.Max) return v128.pmax<T>(folded, value);
  if (!omitsLargest(sweep)) return v128.add<T>(folded, value);
  const largest = v128.load(total, Total.Largest);
  v128.store(total, v128.pmax<T>(largest, value), Total.Largest);
  return v128.add<T>(folded, v128.pmin<T>(value, largest));
}

/**
 * Merges the result of one band (up to `BAND` lines) into a `Total` record. The first band
 * initialises the record.
 */
// @inline
function accumulate<T>(sweep: Sweep, isFirst: bool, total: usize, folded: v128): void {
  if (sweep === Sweep.Max)
    v128.store(
      total,
      isFirst ? folded : v128.pmax<T>(v128.load(total, Total.Max), folded),
      Total.Max,
    );
  else if (sweep === Sweep.ExpAgain) return;
  else if (isFirst) {
    v128.store(total, folded, Total.Sum);
    v128.store(total, zero(), Total.Compensation);
  } else addCompensated<T>(total + Total.Sum, folded);
}

/**
 * Runs a sweep over the cached lines, in bands of `BAND` lines. Each band is summed without
 * compensation, and then added with Kahan's compensation. Sweeps that sum exponentials also
 * prefetch the next panel.
 */
// @inline
export function sweepPanel<T>(sweep: Sweep, firstPosition: u32, positions: u32): void {
  const pitch = lineBytes<T>();
  const lines = linesOf(positions);
  const replaces = sweep >= Sweep.ExceptMaxInPlace && sweep <= Sweep.ExpAgain;
  const aside: u32 = sweep === Sweep.ExpAside ? THREAD_CACHE_BYTES / 2 : 0;
  const start = sweep === Sweep.Max ? lowest<T>() : zero();
  const inputPitch = aheadPitch;
  if (omitsLargest(sweep) && (job.tile.depth | firstPosition) === 0) {
    for (let at: u32 = 0; at < pitch; at += VECTOR)
      v128.store(totals + TOTAL_VECTORS * at, zero(), Total.Largest);
  }
  for (let position: u32 = 0; position < lines; position += BAND) {
    const isFirst = (job.tile.depth | firstPosition | position) === 0;
    const band = threadCache() + position * pitch;
    const end = band + min(BAND, lines - position) * pitch;
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const total = totals + TOTAL_VECTORS * at;
      let next = ahead + position * inputPitch + ((at >> alignof<T>()) << job.plan.elementShift);
      let first = start;
      let second = start;
      let third = start;
      let fourth = start;
      for (let line = band + at; line < end; line += pitch, next += inputPitch) {
        if (sweep >= Sweep.ExceptMax && sweep <= Sweep.ExpAside) prefetch(next);
        const a = visit<T>(sweep, line, total);
        const b = visit<T>(sweep, line + 16, total + Total.Bytes);
        const c = visit<T>(sweep, line + 32, total + 2 * Total.Bytes);
        const d = visit<T>(sweep, line + 48, total + 3 * Total.Bytes);
        if (replaces) storeFour(line + aside, a, b, c, d);
        first = fold<T>(sweep, first, a, total);
        second = fold<T>(sweep, second, b, total + Total.Bytes);
        third = fold<T>(sweep, third, c, total + 2 * Total.Bytes);
        fourth = fold<T>(sweep, fourth, d, total + 3 * Total.Bytes);
      }
      accumulate<T>(sweep, isFirst, total, first);
      accumulate<T>(sweep, isFirst, total + Total.Bytes, second);
      accumulate<T>(sweep, isFirst, total + 2 * Total.Bytes, third);
      accumulate<T>(sweep, isFirst, total + 3 * Total.Bytes, fourth);
    }
    for (; at < pitch; at += VECTOR) {
      const total = totals + TOTAL_VECTORS * at;
      let folded = start;
      for (let line = band + at; line < end; line += pitch) {
        const value = visit<T>(sweep, line, total);
        if (replaces) storeUpTo(line + aside, value, pitch - at);
        folded = fold<T>(sweep, folded, value, total);
      }
      accumulate<T>(sweep, isFirst, total, folded);
    }
  }
}

/**
 * Returns `exp(z - max)`, where `z` is the smaller of the logit at `address` and `largest`. `pmin`
 * passes on a NaN from `address`.
 */
// @inline
function expOfSmaller<T>(address: usize, largest: v128, total: usize): v128 {
  return exp<T>(
    v128.sub<T>(v128.pmin<T>(v128.load(address), largest), v128.load(total, Total.Max)),
  );
}

/**
 * Adds `largest - max`, but no less than -1, to a sum that left out the logit `largest`. That
 * is normally 0. It is -1 in a fully masked row, which marks the row as empty, and a NaN
 * passes into the sum.
 */
// @inline
function withLargest<T>(sum: v128, largest: v128, total: usize): v128 {
  const below = v128.sub<T>(largest, v128.load(total, Total.Max));
  return v128.add<T>(sum, v128.pmax<T>(below, v128.neg<T>(ones<T>())));
}

/**
 * Computes each column's sum without the term of its maximum. It compares logits and not
 * exponentials, which saves one `exp` for each column. That matters when rows are short.
 */
function sumShortRows<T>(positions: u32): void {
  const pitch = bytesOf<T>(width);
  const end = threadCache() + positions * pitch;
  const nextPitch = aheadPitch;
  const nextStep: u32 = (64 >> alignof<T>()) << job.plan.elementShift;
  let total = totals;
  let next = ahead;
  for (
    let top = threadCache();
    top < threadCache() + pitch;
    top += 64, total += 4 * Total.Bytes, next += nextStep
  ) {
    let a = v128.load(top);
    let b = v128.load(top, 16);
    let c = v128.load(top, 32);
    let d = v128.load(top, 48);
    let first = zero();
    let second = first;
    let third = first;
    let fourth = first;
    prefetch(next);
    for (
      let line = top + pitch, later = next + nextPitch;
      line < end;
      line += pitch, later += nextPitch
    ) {
      prefetch(later);
      first = v128.add<T>(first, expOfSmaller<T>(line, a, total));
      second = v128.add<T>(second, expOfSmaller<T>(line + 16, b, total + Total.Bytes));
      third = v128.add<T>(third, expOfSmaller<T>(line + 32, c, total + 2 * Total.Bytes));
      fourth = v128.add<T>(fourth, expOfSmaller<T>(line + 48, d, total + 3 * Total.Bytes));
      a = v128.pmax<T>(a, v128.load(line));
      b = v128.pmax<T>(b, v128.load(line, 16));
      c = v128.pmax<T>(c, v128.load(line, 32));
      d = v128.pmax<T>(d, v128.load(line, 48));
    }
    first = withLargest<T>(first, a, total);
    second = withLargest<T>(second, b, total + Total.Bytes);
    third = withLargest<T>(third, c, total + 2 * Total.Bytes);
    fourth = withLargest<T>(fourth, d, total + 3 * Total.Bytes);
    v128.store(total, first, Total.Sum);
    v128.store(total, second, Total.Sum + Total.Bytes);
    v128.store(total, third, Total.Sum + 2 * Total.Bytes);
    v128.store(total, fourth, Total.Sum + 3 * Total.Bytes);
  }
}

/**
 * Whether `sumPanel` uses `sumShortRows`, which completes `Total.Sum` and does not use
 * `Total.Largest`.
 */
// @inline
export function sumsShortRows<T>(formula: Formula): bool {
  return (
    sizeof<T>() === 4 && formula === Formula.LogSoftmax && job.problem.length <= MAX_SHORT_LENGTH
  );
}

export function sumPanel<T>(formula: Formula, firstPosition: u32, positions: u32): void {
  if (sumsShortRows<T>(formula)) sumShortRows<T>(positions);
  else if (formula === Formula.LogSoftmax) sweepPanel<T>(Sweep.ExceptMax, firstPosition, positions);
  else if (sumsExceptMax()) sweepPanel<T>(Sweep.ExceptMaxInPlace, firstPosition, positions);
  else if (formula === Formula.Softmax) sweepPanel<T>(Sweep.ExpInPlace, firstPosition, positions);
  else if (formula === Formula.SoftmaxBackward)
    sweepPanel<T>(Sweep.Products, firstPosition, positions);
  else sweepPanel<T>(Sweep.Gradients, firstPosition, positions);
}

/**
 * Returns the results for the vector at byte `at` of the cached line `values`. `total` is the first
 * of the panel's `Total` records.
 */
// @inline
function mapVector<T>(formula: Formula, values: usize, total: usize, at: u32, scale: v128): v128 {
  const max =
    formula === Formula.LogSoftmax ? v128.load(total + TOTAL_VECTORS * at, Total.Max) : zero();
  const norm = v128.load(total + TOTAL_VECTORS * at, Total.Norm);
  return resultAt<T>(formula, values + at, values + at + THREAD_CACHE_BYTES / 2, max, norm, scale);
}

// @inline
export function mapPanel<T>(
  formula: Formula,
  positions: u32,
  target: usize,
  targetPitch: u32,
): void {
  const step = lineBytes<T>();
  const scale = gradientScale<T>();
  const total = totals;
  const end = threadCache() + bytesOf<T>(positions * width);
  const targetStep = targetPitch * job.plan.fold;
  for (
    let values = threadCache(), results = target;
    values < end;
    values += step, results += targetStep
  ) {
    const pitch = min(step, u32(end - values));
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const a = mapVector<T>(formula, values, total, at, scale);
      const b = mapVector<T>(formula, values, total, at + 16, scale);
      const c = mapVector<T>(formula, values, total, at + 32, scale);
      storeFour(results + at, a, b, c, mapVector<T>(formula, values, total, at + 48, scale));
    }
    for (; at < pitch; at += VECTOR) {
      storeUpTo(results + at, mapVector<T>(formula, values, total, at, scale), pitch - at);
    }
  }
}
