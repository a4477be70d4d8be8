// Defines softmax, log-softmax and their gradients on one row, in float64. `z` is the logits. Each
// function writes its result to its last argument.

import type { Problem } from '../interface/problem.js';
import { expOfDifference, maximum, sum } from './arithmetic.js';

/**
 * The value that fills a row whose largest logit is not finite. It is NaN, except that an
 * empty row (all -Infinity) under `emptyRows: 'zero'` gets `nothing`, the operation's
 * result for a probability of 0.
 */
function specialRow(max: number, emptyRows: Problem['emptyRows'], nothing: number): number {
  return max === Number.NEGATIVE_INFINITY && emptyRows === 'zero' ? nothing : Number.NaN;
}

/** Turns an infinite sum into NaN, because the spec makes the whole row NaN in that case. */
function finiteOrNaN(total: number): number {
  return Number.isFinite(total) ? total : Number.NaN;
}

/** `y = exp(z - max z) / Σ exp(z - max z)` */
export function softmax(z: Float64Array, emptyRows: Problem['emptyRows'], y: Float64Array): void {
  const max = maximum(z);
  if (!Number.isFinite(max)) {
    y.fill(specialRow(max, emptyRows, 0));
    return;
  }
  for (let j = 0; j < z.length; j++) y[j] = expOfDifference(z[j], max);
  const total = sum(z.length, (j) => y[j]);
  for (let j = 0; j < z.length; j++) y[j] /= total;
}

/** `y = (z - max z) - log Σ exp(z - max z)` */
export function logSoftmax(
  z: Float64Array,
  emptyRows: Problem['emptyRows'],
  y: Float64Array,
): void {
  const max = maximum(z);
  if (!Number.isFinite(max)) {
    y.fill(specialRow(max, emptyRows, Number.NEGATIVE_INFINITY));
    return;
  }
  // The largest logit's term is exactly 1, and adding it would round away the other terms when they
  // are tiny. So it is left out of the sum, and `log1p` accounts for it.
  const top = z.indexOf(max);
  const logTotal = Math.log1p(sum(z.length, (j) => (j === top ? 0 : expOfDifference(z[j], max))));
  for (let j = 0; j < z.length; j++) y[j] = z[j] - max - logTotal;
}

/** `dx = scale · y · (dy - Σ y · dy)` */
export function softmaxBackward(
  y: Float64Array,
  dy: Float64Array,
  scale: number,
  dx: Float64Array,
): void {
  const total = finiteOrNaN(sum(y.length, (j) => y[j] * dy[j]));
  for (let j = 0; j < y.length; j++) dx[j] = scale * (y[j] * (dy[j] - total));
}

/** `dx = scale · (dy - exp(y) · Σ dy)` */
export function logSoftmaxBackward(
  y: Float64Array,
  dy: Float64Array,
  scale: number,
  dx: Float64Array,
): void {
  const total = finiteOrNaN(sum(y.length, (j) => dy[j]));
  for (let j = 0; j < y.length; j++) dx[j] = scale * (dy[j] - Math.exp(y[j]) * total);
}
