// The types in which the spec states what a call must produce.

import { allocateArray } from '../tensor/arrays.js';
import type { FloatType } from '../tensor/types.js';

/** What the spec asks of each element of one tensor. */
export interface Expected {
  readonly type: FloatType;
  readonly exact: Float64Array;
  /**
   * The absolute error allowed, not counting the final rounding of a float16 or bfloat16 result.
   */
  readonly bound: Float64Array;
  /**
   * The indices of elements that may hold any value, because an intermediate result of a backward
   * formula can overflow there.
   */
  readonly open?: ReadonlySet<number>;
}

/** What the spec asks of everything that a call writes. */
export interface Expectation {
  /** The expected result, or for `topK` and `sample` the expected `values`. */
  readonly output: Expected;
  /** The probabilities before dropout, if the call is a `softmax` with dropout. */
  readonly undropped?: Expected;
  /** The gradient, if the call is a `crossEntropy` with `grad`. */
  readonly grad?: Expected;
  /** The indices, if the call is a `topK` or a `sample`. They must match exactly. */
  readonly indices?: Int32Array;
}

export function allocateExpected(type: FloatType, elements: number): Expected {
  const zeros = (): Float64Array => allocateArray('float64', elements) as Float64Array;
  return { type, exact: zeros(), bound: zeros() };
}
