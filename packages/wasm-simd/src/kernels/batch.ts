// A batch of narrow rows: what is kept of each, and the steps that measure them together.

import { STATE, Total } from './finalize';
import { job, sumsRest, threadPartials } from './job';
import { inputAfter, inputStep, valuesStep } from './load-store';
import { acrossRows, expOfRun, MIN_SUBTRACTED_REST, maxOfRun, restOfRun } from './reduce';
import { laneBits, laneOf, ones, prefetch, VECTOR, zero } from './vector';

/** The most rows in a batch. */
export const MAX_BATCH_ROWS: u32 = 64;

/** Returns the address of a row's lane in the batch's `Total` records. */
// @inline
export function totalOf<T>(row: u32): usize {
  return laneOf<T>(threadPartials(), STATE, row);
}

/** Returns the address of a row's vector of partial maxima or sums. These follow the records. */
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

/** The same for rests. A nearly certain row's comes from its exponentials, which are `step` apart. */
function foldRests<T>(exponentials: usize, step: u32, rows: u32): void {
  const minimum = v128.splat<T>(MIN_SUBTRACTED_REST as T);
  for (let first: u32 = 0; first < rows; first += VECTOR / sizeof<T>()) {
    const rests = v128.sub<T>(acrossRows<T>(false, lanesOf(first)), ones<T>());
    v128.store(totalOf<T>(first), rests, Total.Sum);
    let certain = laneBits<T>(v128.and(v128.lt<T>(rests, minimum), v128.ge<T>(rests, zero())));
    for (; certain; certain &= certain - 1) {
      const row = first + ctz(certain);
      if (row >= rows) break;
      const rest = restOfRun<T>(exponentials + row * step, visibleBytes<T>(row));
      store<T>(totalOf<T>(row), rest, Total.Sum);
    }
  }
}

/** Takes the rows' maxima and sums, and writes their exponentials to `target`, `step` apart. */
export function measureRows<T>(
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
  // The next batch loads all of its rows, whatever this one left out.
  const loaded: u32 = job.tile.length << job.plan.elementShift;
  let next = inputAfter(firstRow, rows);
  for (let row: u32 = 0, from = values, to = target; row < rows; row++, from += pitch, to += step) {
    const max = v128.load_splat<T>(totalOf<T>(row), Total.Max);
    const bytes = visibleBytes<T>(row);
    v128.store(lanesOf(row), expOfRun<T>(from, to, bytes, max, next));
    for (let at = bytes; at < loaded; at += 64) prefetch(next + at);
    next += nextStep;
  }
  if (sumsRest()) foldRests<T>(target, step, rows);
  else reduceLanes<T>(Total.Sum, rows);
}
