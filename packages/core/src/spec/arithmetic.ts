// Float64 arithmetic for the spec's formulas, accurate enough to judge float64 kernels.

import type { FloatFormat } from '../tensor/floats.js';

/** The largest finite number of a format. */
export function largest({ minExponent, fractionBits }: FloatFormat): number {
  return 2 ** (1 - minExponent) * (2 - 2 ** -fractionBits);
}

/** The rounding error of `rounded`, the float64 sum of `a` and `b`, by Knuth's two-sum. */
function lostInSum(a: number, b: number, rounded: number): number {
  const bPart = rounded - a;
  const lost = a - (rounded - bPart) + (b - bPart);
  return Number.isFinite(lost) ? lost : 0;
}

/** `Σ term(j)` for `j < count`, compensated so that the error does not grow with `count`. */
export function sum(count: number, term: (j: number) => number): number {
  let total = 0;
  let lost = 0;
  for (let j = 0; j < count; j++) {
    const value = term(j);
    const next = total + value;
    lost += lostInSum(total, value, next);
    total = next;
  }
  return total + lost;
}

/** Computes `exp(a - b)`, and corrects for the rounding of `a - b`, which `exp` would magnify. */
export function expOfDifference(a: number, b: number): number {
  const difference = a - b;
  const value = Math.exp(difference);
  return value + value * lostInSum(a, -b, difference);
}

/** The largest value, or NaN if any value is NaN. */
export function maximum(values: Float64Array): number {
  let max = Number.NEGATIVE_INFINITY;
  for (let j = 0; j < values.length; j++) max = Math.max(max, values[j]);
  return max;
}

/** Computes `log Σ exp(term)` over the terms, without overflow. */
export function logSumExp(terms: Float64Array): number {
  const max = maximum(terms);
  return max + Math.log(sum(terms.length, (j) => Math.exp(terms[j] - max)));
}
