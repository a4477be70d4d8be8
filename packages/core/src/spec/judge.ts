// Compares a backend's result with the spec's exact values and error bounds.

import { invalid } from '../errors.js';
import { FORMATS, floatAccess, spacing } from '../tensor/floats.js';
import { computeType, type FloatArray, type FloatType } from '../tensor/types.js';
import { largest } from './arithmetic.js';
import type { Expected } from './expected.js';

/** The element of a result whose error is largest relative to its bound. */
export interface WorstElement {
  /** The element's index, or -1 for an empty tensor. */
  readonly index: number;
  readonly actual: number;
  readonly exact: number;
  readonly bound: number;
  /**
   * The error divided by the bound. It is at most 1 for a correct result, Infinity for a wrong NaN
   * or infinity, and never NaN.
   */
  readonly share: number;
}

/**
 * The error of `actual`. For a half type or an infinity, it is the distance from `exact` to the
 * nearest number that would round to `actual`, so that the final rounding is not counted.
 */
function distance(actual: number, exact: number, type: FloatType): number {
  const format = FORMATS[type];
  if (!Number.isFinite(actual)) {
    // Numbers round to infinity from half a step past the largest finite one. For float64 that
    // threshold would itself overflow, so the half step is added last.
    const top = largest(format);
    return Math.max(0, top - exact * Math.sign(actual) + spacing(top, format) / 2);
  }
  const error = Math.abs(actual - exact);
  if (type === computeType(type)) return error;
  // At a power of two, the gap to the next number is smaller below than above. So the gap is
  // measured on the side where `exact` lies.
  const beside = actual + (Math.sign(exact - actual) * spacing(actual, format)) / 4;
  return Math.max(0, error - spacing(beside, format) / 2);
}

function fractionOfBound(actual: number, exact: number, bound: number, type: FloatType): number {
  if (actual === exact || (Number.isNaN(actual) && Number.isNaN(exact))) return 0;
  const error = distance(actual, exact, type);
  const share = error === 0 ? 0 : error / bound;
  return share >= 0 ? share : Number.POSITIVE_INFINITY;
}

/** Judges every element of a result. It meets the spec when the worst `share` is at most 1. */
export function worstElement(result: FloatArray, expected: Expected): WorstElement {
  const { type, exact, bound, open } = expected;
  if (result.length !== exact.length) {
    throw invalid(`The result has ${result.length} elements; the spec expects ${exact.length}.`);
  }
  const access = floatAccess(result, type);
  let worst: WorstElement = { index: -1, actual: 0, exact: 0, bound: 0, share: 0 };
  for (let index = 0; index < exact.length; index++) {
    const actual = access.get(index);
    const share = open?.has(index) ? 0 : fractionOfBound(actual, exact[index], bound[index], type);
    if (index === 0 || share > worst.share) {
      worst = { index, actual, exact: exact[index], bound: bound[index], share };
    }
  }
  return worst;
}
