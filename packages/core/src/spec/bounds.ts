// The error that the spec allows each element, before any rounding to a half type.

import type { Problem } from '../interface/problem.js';
import type { Accuracy } from '../interface/runtime.js';
import { FORMATS } from '../tensor/floats.js';
import { computeType } from '../tensor/types.js';
import { largest, logSumExp, maximum, sum } from './arithmetic.js';
import type { Row } from './rows.js';

/** `exp` of a logit `d` below the largest may be off by `(base + slope · d) · unit`, relatively. */
export interface Tolerance {
  readonly base: number;
  readonly slope: number;
  readonly unit: number;
  readonly smallestNormal: number;
  /** Whether the largest logit's log-probability has a relative bound too. */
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

/** Whether a logit can be formed in only one way, as under a scale that is a power of two. */
function formsExactly({ cap }: Problem, { scale, editing }: Row): boolean {
  return cap === undefined && editing === null && isPowerOfTwo(scale);
}

/** How far a logit may move by other roundings than the reference's, as in a fused multiply-add. */
export function logitBound(problem: Problem, row: Row, tolerance: Tolerance): RowBound {
  if (formsExactly(problem, row)) return () => 0;
  const { base, unit, smallestNormal } = tolerance;
  const { cap, length } = problem;
  const { values: z, scale, editing } = row;
  const [ofProduct, underflow] = cap ? [(base / 2) * unit, 2 * smallestNormal * scale] : [unit, 0];
  const beforeBias = (j: number): number => {
    const scaled = row.scaledInput(j);
    if (editing === null) return ofProduct * Math.abs(scaled) + underflow;
    const flushed = 2 * smallestNormal * (1 + Math.abs(scale));
    return (ofProduct + 4 * unit) * editing.termSize(j, Math.abs(scaled) + flushed / unit);
  };
  return (j) => (j < length && Number.isFinite(z[j]) ? beforeBias(j) + unit * Math.abs(z[j]) : 0);
}

/** How far that moves a log-probability. */
function formationSlack(problem: Problem, row: Row, max: number, tolerance: Tolerance): RowBound {
  if (formsExactly(problem, row)) return () => 0;
  const z = row.values;
  const boundAt = logitBound(problem, row, tolerance);
  const own = z.map((_, j) => boundAt(j));
  const ofTotal =
    logSumExp(z.length, (j) => z[j] - max + own[j]) - logSumExp(z.length, (j) => z[j] - max);
  return (j) => own[j] + ofTotal;
}

/** The error of `-log1p(R)` at `top`: that of each other term, as a share of the total. */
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
  // A sum of infinite terms is NaN, and bounds nothing.
  return sum(z.length, errorOf) + 2 * smallestNormal * z.length || Number.POSITIVE_INFINITY;
}

/** The error allowed in `m + log Σ exp(z - m)` before its rounding. `row.result` is `log p`. */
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
  const slack = formationSlack(problem, row, max, tolerance);
  if (problem.operation === 'logSoftmax') {
    const rate = 32 * unit;
    const top = tolerance.nearCertainty ? z.indexOf(max) : -1;
    return (j) => {
      if (z[j] === Number.NEGATIVE_INFINITY) return 0;
      // A loss can fit although the log-probability in it is beyond float64.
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

/** Gradients cancel, so their error follows the size of the terms and not of the result. */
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

/** Where a backward formula may overflow the compute type, in some order, before the scale. */
export function* openPositions(problem: Problem, row: Row): Iterable<number> {
  const { values: y, gradient: dy, kept } = row;
  // Almost every row ends here: nothing this small moves the largest float32.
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

/** The error allowed after multiplying by a dropout factor, which adds two roundings. */
export function droppedBound(exact: number, bound: number, factor: number, unit: number): number {
  return factor * (bound + 2 * unit * Math.abs(exact));
}
