// Completes the totals (each row's maximum and sum) of a panel between the passes over it. A panel
// is a buffer with one softmax row in each column and one line for each position. It has one
// `Total` record for each vector of columns. In a folded panel, each line holds several consecutive
// positions of every row, so a row has several partial totals that must be merged.

import { Formula, THREAD_PARTIALS_BYTES } from '../generated/kernels/job';
import { TOTAL_VECTORS, Total } from './finalize';
import { job, sumsExceptMax, threadPartials } from './job';
import { lineBytes, totals, width } from './panel';
import { combine } from './reduce';
import { sumsShortRows } from './sweep';
import { bytesOf, ones, VECTOR } from './vector';

/**
 * Copies the field at `offset` of each record to a contiguous array, or back from it, and returns
 * the array's address. The array lies after the records, and `bytes` of it are copied.
 */
function flatten(toArray: bool, offset: Total, bytes: u32): usize {
  const array = threadPartials() + (THREAD_PARTIALS_BYTES / (TOTAL_VECTORS + 1)) * TOTAL_VECTORS;
  for (let at: u32 = 0, total = totals + offset; at < bytes; at += VECTOR, total += Total.Bytes) {
    if (toArray) v128.store(array + at, v128.load(total));
    else v128.store(total, v128.load(array + at));
  }
  return array;
}

/** In a folded panel, copies one field from each row's first total to that row's other totals. */
export function broadcastFolded<T>(offset: Total): void {
  const array = flatten(true, offset, bytesOf<T>(width));
  for (let half = bytesOf<T>(width); half < lineBytes<T>(); half *= 2) {
    for (let at = array; at < array + half; at += VECTOR) v128.store(at + half, v128.load(at));
  }
  flatten(false, offset, lineBytes<T>());
}

/**
 * In a folded panel, merges one field of each row's partial totals into the first, as a maximum for
 * `Total.Max` and otherwise as a sum. Merging in halves keeps the rounding error small.
 */
export function mergeFolded<T>(offset: Total): void {
  const isMax = offset === Total.Max;
  const array = flatten(true, offset, lineBytes<T>());
  for (let half = lineBytes<T>() / 2; half >= bytesOf<T>(width); half /= 2) {
    for (let at = array; at < array + half; at += VECTOR) {
      v128.store(at, combine<T>(isMax, v128.load(at), v128.load(at + half)));
    }
  }
  flatten(false, offset, bytesOf<T>(width));
}

/**
 * Each partial total of a folded row has kept its largest exponential out of its sum. This adds
 * that exponential back unless it is 1, and leaves the number of those 1s in the row's
 * `Total.Largest`.
 */
function mergeLargest<T>(): void {
  for (let total = totals; total < totals + TOTAL_VECTORS * lineBytes<T>(); total += Total.Bytes) {
    const largest = v128.load(total, Total.Largest);
    const isOne = v128.eq<T>(largest, ones<T>());
    v128.store(
      total,
      v128.add<T>(v128.load(total, Total.Sum), v128.andnot(largest, isOne)),
      Total.Sum,
    );
    v128.store(total, v128.and(largest, isOne), Total.Largest);
  }
  mergeFolded<T>(Total.Largest);
}

/**
 * Completes each column's `Sum` once `sumPanel` has seen every position. If the largest exponential
 * was kept apart, that exponential minus 1 is added, so that the sum lacks the maximum's own 1, and
 * is -1 for a fully masked row.
 */
export function completeSums<T>(formula: Formula): void {
  const hasLargest =
    (formula === Formula.LogSoftmax || sumsExceptMax()) && !sumsShortRows<T>(formula);
  if (job.plan.fold > 1) {
    if (hasLargest) mergeLargest<T>();
    mergeFolded<T>(Total.Sum);
  }
  const end = totals + TOTAL_VECTORS * bytesOf<T>(width);
  for (let total = totals; hasLargest && total < end; total += Total.Bytes) {
    const beyondOne = v128.sub<T>(v128.load(total, Total.Largest), ones<T>());
    v128.store(total, v128.add<T>(v128.load(total, Total.Sum), beyondOne), Total.Sum);
  }
}
