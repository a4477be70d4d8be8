// Three kinds of arithmetic in which an approximation of 2^f, for f in [-0.5, 0.5], can be
// evaluated: float32, float64, and "exact", which uses high-precision decimals.

import type { Decimal } from 'decimal.js';
import { exp2, Precise, precise } from './precise.js';

/**
 * The operations that an approximation is written in, so that one formula can be evaluated both
 * exactly and with a float type's rounding.
 */
export interface Arithmetic<T> {
  readonly one: T;
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
}

export interface FloatType extends Arithmetic<number> {
  readonly name: string;
  /**
   * The type's machine epsilon, which is the gap between 1 and the next larger value. Errors are
   * reported in this unit.
   */
  readonly u: number;
  /** How many values of f to sample when searching for the largest error in this type. */
  readonly samples: number;
  round(value: number): number;
  /** Returns the relative error `value / 2^f - 1`, computed in higher precision than this type. */
  relativeError(value: number, f: number): number;
}

export const exact: Arithmetic<Decimal> = {
  one: new Precise(1),
  add: (a, b) => a.plus(b),
  subtract: (a, b) => a.minus(b),
  multiply: (a, b) => a.times(b),
};

function roundedBy(round: (value: number) => number): Arithmetic<number> {
  return {
    one: 1,
    add: (a, b) => round(a + b),
    subtract: (a, b) => round(a - b),
    multiply: (a, b) => round(a * b),
  };
}

export const float32: FloatType = {
  ...roundedBy(Math.fround),
  name: 'float32',
  u: 2 ** -23,
  samples: 1_000_000,
  round: Math.fround,
  relativeError: (value, f) => value / 2 ** f - 1,
};

export const float64: FloatType = {
  ...roundedBy(Number),
  name: 'float64',
  u: 2 ** -52,
  samples: 5_000,
  round: Number,
  relativeError: (value, f) =>
    precise(value)
      .div(exp2(precise(f)))
      .minus(1)
      .toNumber(),
};
