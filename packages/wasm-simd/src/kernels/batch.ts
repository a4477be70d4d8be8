// Computes the maxima and sums of a batch of rows, for the narrow strategy (rows of up to 1,024
// elements). Each row is first reduced to one vector of partial results. The vectors of several
// rows are then reduced together into a `Total` record, which holds their maxima and sums with
// one row in each lane.

import { TOTAL_VECTORS, Total } from './finalize';
import { job, sumsExceptMax, threadPartials } from './job';
import { inputAfter, inputStep, valuesStep } from './load-store';
import { acrossRows, expOfRun, MIN_SUBTRACTED_SUM, maxOfRun, sumExceptMaxOfRun } from './reduce';
import { laneBits, laneOf, ones, prefetch, VECTOR, zero } from './vector';

/** The most rows in a batch. */
export const MAX_BATCH_ROWS: u32 = 64;

/** Returns the address of a row's lane in the batch's `Total` records. */
// @inline
export function totalOf<T>(row: u32): usize {
  return laneOf<T>(threadPartials(), TOTAL_VECTORS, row);
}

/**
 * Returns the address of a row's vector of partial maxima or sums. These vectors lie after
 * the `Total` records.
 */
// @inline
export function lanesOf(row: u32): usize {
  return threadPartials() + MAX_BATCH_ROWS * Total.Bytes + row * VECTOR;
}

// @inline
export function visibleBytes<T>(row: u32): u32 {
  return load<u32>(totalOf<T>(row), Total.VisibleBytes);
}

/** Reduces each row's vector of partial results to the row's `Max` or `Sum`. */
// @inline
export function reduceLanes<T>(field: Total, rows: u32): void {
  for (let row: u32 = 0; row < rows; row += VECTOR / sizeof<T>()) {
    v128.store(totalOf<T>(row) + field, acrossRows<T>(field === Total.Max, lanesOf(row)));
  }
}

/**
 * Sets each row's `Sum` to its sum of exponentials minus the 1 that its maximum contributes. If
 * little is left, subtracting would lose digits, so the row is summed again from `exponentials`,
 * where rows are `step` bytes apart.
 */
function reduceSumsExceptMax<T>(exponentials: usize, step: u32, rows: u32): void {
  const minimum = v128.splat<T>(MIN_SUBTRACTED_SUM as T);
  for (let first: u32 = 0; first < rows; first += VECTOR / sizeof<T>()) {
    const sums = v128.sub<T>(acrossRows<T>(false, lanesOf(first)), ones<T>());
    v128.store(totalOf<T>(first), sums, Total.Sum);
    let certain = laneBits<T>(v128.and(v128.lt<T>(sums, minimum), v128.ge<T>(sums, zero())));
    for (; certain; certain &= certain - 1) {
      const row = first + ctz(certain);
      if (row >= rows) break;
      const sum = sumExceptMaxOfRun<T>(exponentials + row * step, visibleBytes<T>(row));
      store<T>(totalOf<T>(row), sum, Total.Sum);
    }
  }
}

/**
 * Computes each row's `Max` and `Sum`, and writes its `exp(value - max)` to `target`, where rows
 * are `step` bytes apart.
 */
export function computeBatchTotals<T>(
  firstRow: u32,
  rows: u32,
  values: usize,
  target: usize,
  step: u32,
): void {
  const pitch = valuesStep<T>();
  for (let row: u32 = 0, at = values; row < rows; row++, at += pitch) {
    v128.store(lanesOf(row), maxOfRun<T>(at, visibleBytes<T>(row)));
  }
  reduceLanes<T>(Total.Max, rows);
  const nextStep = inputStep();
  // `expOfRun` prefetches only as many bytes as it computes. The next batch loads whole rows, so
  // the loop below prefetches the remainder.
  const loaded: u32 = job.tile.length << job.plan.elementShift;
  let next = inputAfter(firstRow, rows);
  for (let row: u32 = 0, from = values, to = target; row < rows; row++, from += pitch, to += step) {
    const max = v128.load_splat<T>(totalOf<T>(row), Total.Max);
    const bytes = visibleBytes<T>(row);
    v128.store(lanesOf(row), expOfRun<T>(from, to, bytes, max, next));
    for (let at = bytes; at < loaded; at += 64) prefetch(next + at);
    next += nextStep;
  }
  if (sumsExceptMax()) reduceSumsExceptMax<T>(target, step, rows);
  else reduceLanes<T>(Total.Sum, rows);
}
