// Computes the error that the spec allows in each element of a result, before any rounding to a
// half type. docs/spec.md states these bounds. `z` is a row's logits, after scale, soft cap and
// bias. The compute type is float32, or float64 for float64 tensors.

import type { Problem } from '../interface/problem.js';
import type { Accuracy } from '../interface/runtime.js';
import { FORMATS } from '../tensor/floats.js';
import { computeType } from '../tensor/types.js';
import { largest, logSumExp, maximum, sum } from './arithmetic.js';
import type { Row } from './rows.js';

/**
 * The constants of the error bounds. The exponential of a logit that is `d` below the row's largest
 * may have a relative error of `(base + slope · d) · unit`, where `unit` is the machine epsilon of
 * the compute type.
 */
export interface Tolerance {
  readonly base: number;
  readonly slope: number;
  readonly unit: number;
  readonly smallestNormal: number;
  /**
   * Whether the log-probability of the largest logit must also meet a relative bound. That matters
   * when its probability is nearly 1, so that its logarithm is nearly 0.
   */
  readonly nearCertainty: boolean;
}

/** The error allowed at one position of a row. */
export type RowBound = (j: number) => number;

export function toleranceOf(
  { type }: Problem,
  accuracy: Accuracy,
  nearCertainty = false,
): Tolerance {
  const { fractionBits, minExponent } = FORMATS[computeType(type)];
  return {
    ...(accuracy === 'cpu' ? { base: 16, slope: 1 } : { base: 32, slope: 4 }),
    unit: 2 ** -fractionBits,
    smallestNormal: 2 ** minExponent,
    nearCertainty,
  };
}

function isPowerOfTwo(value: number): boolean {
  return 2 ** Math.round(Math.log2(Math.abs(value))) === Math.abs(value);
}

/**
 * Whether every backend must compute the same logits. That holds when the scale is a power of two
 * and there is no cap or penalty, because `x · scale` is then exact.
 */
function hasExactLogits({ cap }: Problem, { scale, edits }: Row): boolean {
  return cap === undefined && edits === null && isPowerOfTwo(scale);
}

/**
 * How far a backend's logit may be from the reference's because the backend rounds differently, for
 * example by using a fused multiply-add.
 */
export function logitBound(problem: Problem, row: Row, tolerance: Tolerance): RowBound {
  if (hasExactLogits(problem, row)) return () => 0;
  const { base, unit, smallestNormal } = tolerance;
  const { cap, length } = problem;
  const { values: z, scale, edits } = row;
  const [ofProduct, underflow] = cap ? [(base / 2) * unit, 2 * smallestNormal * scale] : [unit, 0];
  const beforeBias = (j: number): number => {
    const scaled = row.scaledInput(j);
    if (edits === null) return ofProduct * Math.abs(scaled) + underflow;
    const flushed = 2 * smallestNormal * (1 + Math.abs(scale));
    return (ofProduct + 4 * unit) * edits.termSize(j, Math.abs(scaled) + flushed / unit);
  };
  return (j) => (j < length && Number.isFinite(z[j]) ? beforeBias(j) + unit * Math.abs(z[j]) : 0);
}

/**
 * How far the errors that `logitBound` allows can move a log-probability, through its own logit and
 * through the row's sum.
 */
function logitSlack(problem: Problem, row: Row, max: number, tolerance: Tolerance): RowBound {
  if (hasExactLogits(problem, row)) return () => 0;
  const z = row.values;
  const boundAt = logitBound(problem, row, tolerance);
  const own = z.map((_, j) => boundAt(j));
  const shifted = z.map((value) => value - max);
  const ofTotal = logSumExp(shifted.map((value, j) => value + own[j])) - logSumExp(shifted);
  return (j) => own[j] + ofTotal;
}

/**
 * The error allowed in the log-probability of the largest logit, at index `top`. That value is
 * `-log1p(R)`, where `R` sums the other exponentials, so the bound adds up the relative error of
 * each other term times its probability.
 */
function certaintyBound(problem: Problem, row: Row, top: number, tolerance: Tolerance): number {
  const { base, slope, unit, smallestNormal } = tolerance;
  const { values: z, result: logP } = row;
  const own = logitBound(problem, row, tolerance);
  const ofTop = own(top);
  const errorOf = (j: number): number => {
    const moved = own(j) + ofTop;
    const most = j === top ? 0 : Math.exp(logP[j] + moved);
    return most && most * ((16 * base + slope * (z[top] - z[j])) * unit - Math.expm1(-moved));
  };
  // Infinite terms make the sum NaN, and the bound is then Infinity.
  return sum(z.length, errorOf) + 2 * smallestNormal * z.length || Number.POSITIVE_INFINITY;
}

/**
 * The error allowed in `max + log Σ exp(z - max)` before it is rounded. `row.result` must hold the
 * log-probabilities, and `top` is the index of the largest logit.
 */
export function logTotalBound(
  problem: Problem,
  row: Row,
  top: number,
  tolerance: Tolerance,
): number {
  const absolute = forwardBound(problem, row, { ...tolerance, nearCertainty: false })(top);
  if (!tolerance.nearCertainty) return absolute;
  const ofMax = logitBound(problem, row, tolerance)(top);
  return Math.min(absolute, certaintyBound(problem, row, top, tolerance) + ofMax);
}

function forwardBound(problem: Problem, row: Row, tolerance: Tolerance): RowBound {
  const { base, slope, unit, smallestNormal } = tolerance;
  const { values: z, result } = row;
  const max = maximum(z);
  if (!Number.isFinite(max)) return () => 0;
  const slack = logitSlack(problem, row, max, tolerance);
  if (problem.operation === 'logSoftmax') {
    const rate = 32 * unit;
    const top = tolerance.nearCertainty ? z.indexOf(max) : -1;
    return (j) => {
      if (z[j] === Number.NEGATIVE_INFINITY) return 0;
      // A log-probability can overflow float64 while a loss that is computed from it does not, so
      // the bound is then formed from the logits, without subtracting them first.
      const fits = Number.isFinite(result[j]);
      const absolute =
        (fits ? rate * (1 + Math.abs(result[j])) : rate * max - rate * z[j]) + slack(j);
      return j === top
        ? Math.min(absolute, certaintyBound(problem, row, top, tolerance))
        : absolute;
    };
  }
  return (j) => {
    if (z[j] === Number.NEGATIVE_INFINITY) return 0;
    if (result[j] === 0) return 2 * smallestNormal;
    const relative = (base + slope * (max - z[j])) * unit + Math.expm1(slack(j));
    return Math.min(1, relative * result[j]) + 2 * smallestNormal;
  };
}

/**
 * The error allowed in a gradient. Its terms can cancel, so the bound is relative to the size of
 * the terms and not to the result.
 */
function backwardBound(problem: Problem, row: Row, tolerance: Tolerance): RowBound {
  const { base, slope, unit, smallestNormal } = tolerance;
  const { values: y, gradient: dy, kept } = row;
  const scale = Math.abs(problem.scale);
  const dySize = sum(y.length, (j) => Math.abs(dy[j]));
  const underflow = 2 * smallestNormal * (1 + scale) * (1 + y.length + dySize);
  if (problem.operation === 'softmaxBackward') {
    const termSize = sum(y.length, (j) => Math.abs(y[j] * dy[j]));
    return (j) =>
      kept[j] ? base * unit * scale * Math.abs(y[j]) * (Math.abs(dy[j]) + termSize) + underflow : 0;
  }
  return (j) => {
    const probability = Math.exp(y[j]);
    const ofTotal = probability > 0 ? (base + slope * Math.abs(y[j])) * probability * dySize : 0;
    return kept[j] ? unit * scale * (4 * Math.abs(dy[j]) + ofTotal) + underflow : 0;
  };
}

/**
 * Yields the positions at which a backward formula can overflow the compute type, in some order of
 * summation, before the result is multiplied by `scale`. The spec accepts any value there.
 */
export function* overflowPositions(problem: Problem, row: Row): Iterable<number> {
  const { values: y, gradient: dy, kept } = row;
  // Almost every row returns here, because gradients below 2^64 cannot overflow even float32.
  if (dy.every((value) => Math.abs(value) < 2 ** 64)) return;
  const isLog = problem.operation === 'logSoftmaxBackward';
  const term = (j: number): number => (isLog ? dy[j] : y[j] * dy[j]);
  if (!dy.every((_, j) => Number.isFinite(term(j)))) return;
  const most = largest(FORMATS[computeType(problem.type)]);
  const termSize = sum(dy.length, (j) => Math.abs(term(j)));
  for (let j = 0; j < dy.length; j++) {
    const size = Math.abs(dy[j]) + (isLog ? Math.exp(y[j]) : 1) * termSize;
    if (kept[j] && (termSize > most || size > most)) yield j;
  }
}

/** The error allowed in `row.result`. It is 0 where the spec names an exact value. */
export function rowBound(problem: Problem, row: Row, tolerance: Tolerance): RowBound {
  return (row.gradient.length > 0 ? backwardBound : forwardBound)(problem, row, tolerance);
}
