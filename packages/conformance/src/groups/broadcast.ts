// The `broadcast` group tests biases and masks that are broadcast over some dimensions of the
// input.

import { FLOAT_TYPES, type MaskType } from '@softmax/core/backend';
import type { Call, Dims } from '../call/call.js';
import { inTurn, PAIRINGS } from './matrix.js';

const MASK_TYPES: readonly MaskType[] = ['bool', 'int32', 'int64'];

const LAYOUTS: readonly { dims: Dims; axis: number }[] = [
  { dims: [2, 3, 5, 7], axis: 3 },
  { dims: [3, 2, 3, 133], axis: 3 },
  { dims: [2, 3, 6, 19], axis: 2 },
  { dims: [2, 11, 3, 6], axis: 1 },
  { dims: [9, 2, 5, 3], axis: 0 },
];

/**
 * A shape of rank 9. Broadcasting over every other dimension keeps neighbouring dimensions from
 * being merged, so a backend has to index the bias and the mask with many separate strides.
 */
const DEEP_DIMS: Dims = [2, 3, 2, 2, 3, 2, 2, 2, 5];

/**
 * Returns the shape of an operand that keeps dimension i of `dims` if bit i of `pattern` is set,
 * and is broadcast (has size 1) along the others.
 */
export function broadcastDims(dims: Dims, pattern: number): number[] {
  return dims.map((size, at) => (pattern & (1 << at) ? size : 1));
}

function withoutLeadingOnes(dims: Dims): Dims {
  const first = dims.findIndex((size) => size !== 1);
  return first < 0 ? [] : dims.slice(first);
}

/** Yields every way to broadcast a bias and a mask over four dimensions, for each softmax axis. */
export function* broadcast(): Iterable<Call> {
  let turn = 0;
  for (const layout of LAYOUTS) {
    const patterns = 2 ** layout.dims.length;
    for (let pattern = 0; pattern < patterns; pattern++, turn++) {
      const own = broadcastDims(layout.dims, pattern);
      const other = withoutLeadingOnes(broadcastDims(layout.dims, (pattern * 7 + 3) % patterns));
      const type = inTurn(FLOAT_TYPES, turn);
      const mask = { dims: own, type: inTurn(MASK_TYPES, turn) };
      const softmax: Call = { ...layout, operation: 'softmax', type: 'float32' };
      yield { ...softmax, bias: { dims: own } };
      yield { ...softmax, mask: { dims: own } };
      yield {
        ...layout,
        operation: 'logSoftmax',
        type,
        bias: { dims: other, type: inTurn(FLOAT_TYPES, turn >> 2) },
        mask,
      };
      yield { ...layout, operation: 'softmaxBackward', type, mask };
      yield {
        ...layout,
        ...inTurn(PAIRINGS, turn * 3),
        bias: { dims: own },
        mask: { ...mask, dims: other },
      };
    }
  }
  for (const axis of [0, 4, 8]) {
    const bias = { dims: broadcastDims(DEEP_DIMS, 0b101010101) };
    const mask = { dims: broadcastDims(DEEP_DIMS, 0b010101010) };
    for (const pairing of PAIRINGS) yield { ...pairing, dims: DEEP_DIMS, axis, bias, mask };
  }
}
