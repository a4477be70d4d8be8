// The `axes` group tests softmax along axes other than the last, and tiny or empty tensors.

import type { Call, Dims } from '../call/call.js';
import { around, eachOperation, fused, inTurn, PAIRINGS, withValidDropout } from './matrix.js';

const INNER_SIZES = [2, 3, 4, 5, 7, 8, 9, ...around(16, 32, 64, 256), 1000, 1025];
const LENGTHS = [5, 1, 21, 2, 33, 8, 3];
const LONG_AXES: readonly Dims[] = [
  [2, 257, 19],
  [1, 1025, 68],
  [2, 4097, 5],
  [1, 40001, 2],
];
const EMPTY_SHAPES: readonly Dims[] = [[0], [0, 5], [5, 0], [2, 0, 3], [2, 3, 0]];

export function* axes(): Iterable<Call> {
  for (const [turn, inner] of INNER_SIZES.entries()) {
    for (const [at, pairing] of PAIRINGS.entries()) {
      const dims = [1 + (at % 3), inTurn(LENGTHS, turn + at), inner];
      yield { ...pairing, dims, axis: 1 };
    }
    const dims = [2, inTurn(LENGTHS, turn), inner];
    for (const pairing of eachOperation(turn)) {
      yield withValidDropout({ ...pairing, dims, axis: -2, ...fused(dims) });
    }
  }
  for (const [turn, dims] of LONG_AXES.entries()) {
    for (const pairing of eachOperation(turn)) yield { ...pairing, dims, axis: 1 };
    yield { operation: 'softmax', type: 'float32', dims, axis: 1, ...fused(dims) };
  }
  for (let axis = -5; axis < 5; axis++) {
    for (const pairing of eachOperation(axis + 5))
      yield { ...pairing, dims: [3, 4, 1, 5, 1], axis };
  }
  for (const [turn, dims] of [[1], [7], ...EMPTY_SHAPES].entries()) {
    for (const pairing of eachOperation(turn)) {
      yield { ...pairing, dims, out: 'new' };
      yield { ...pairing, dims, axis: 0, mask: { dims } };
    }
  }
}
