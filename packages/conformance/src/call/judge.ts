import type { FloatArray } from '@softmax/core';
import { type Expected, worstElement } from '@softmax/core/spec';
import { Violation } from '../suite/case.js';
import { type Dims, nameDims } from './call.js';

function coordinates(index: number, dims: Dims): number[] {
  let rest = index;
  const reversed = dims.toReversed().map((size) => {
    const coordinate = rest % size;
    rest = Math.floor(rest / size);
    return coordinate;
  });
  return reversed.reverse();
}

/** The worst share of a bound in `result`. Throws if any element is outside its bound. */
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

/** Throws unless every index is the spec's. */
export function judgeIndices(indices: Int32Array, expected: Int32Array, dims: Dims): void {
  const at = expected.findIndex((index, place) => indices[place] !== index);
  if (at < 0) return;
  throw new Violation(
    `indices${nameDims(coordinates(at, dims))} is ${indices[at]}, not ${expected[at]}`,
  );
}
