// Compares results with the spec's expected values, and on a failure describes the element whose
// error is largest relative to its bound.

import type { FloatArray } from '@softmax/core';
import { type Expected, worstElement } from '@softmax/core/spec';
import { Violation } from '../suite/case.js';
import { type Dims, nameDims } from './call.js';

function coordinates(index: number, dims: Dims): number[] {
  let remaining = index;
  const reversed = dims.toReversed().map((size) => {
    const coordinate = remaining % size;
    remaining = Math.floor(remaining / size);
    return coordinate;
  });
  return reversed.reverse();
}

/** Returns the largest ratio of error to allowed error in `result`, and throws if it is above 1. */
export function judge(name: string, result: FloatArray, expected: Expected, dims: Dims): number {
  const worst = worstElement(result, expected);
  const { index, actual, exact, bound, share } = worst;
  if (share <= 1) return share;
  const allowed = Number.isFinite(share)
    ? ` ± ${bound.toPrecision(3)} (${share.toPrecision(3)} times the bound)`
    : '';
  const place = `${name}${nameDims(coordinates(index, dims))}`;
  throw new Violation(`${place} is ${actual}, not ${exact}${allowed}`, worst);
}

/** Throws a `Violation` at the first of `indices` that differs from `expected`. */
export function judgeIndices(indices: Int32Array, expected: Int32Array, dims: Dims): void {
  const at = expected.findIndex((index, place) => indices[place] !== index);
  if (at < 0) return;
  throw new Violation(
    `indices${nameDims(coordinates(at, dims))} is ${indices[at]}, not ${expected[at]}`,
  );
}
