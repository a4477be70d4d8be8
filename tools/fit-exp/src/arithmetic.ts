import type { Decimal } from 'decimal.js';
import { exp2, Precise, precise } from './precise.js';

/** Lets one formula run both exactly and with a float type's roundings. */
export interface Arithmetic<T> {
  readonly one: T;
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
}

export interface FloatType extends Arithmetic<number> {
  readonly name: string;
  /** The spacing of the type's values at 1. */
  readonly u: number;
  /** How many arguments to try when looking for the worst rounded result. */
  readonly samples: number;
  round(value: number): number;
  /** `value / 2^f - 1`, worked out in a wider type. */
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
