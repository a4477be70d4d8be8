import fc from 'fast-check';
import { expect, test } from 'vitest';
import { broadcastOffset, MAX_BROADCAST_TERMS } from '../src/backend.js';
import { describeBroadcast } from '../src/call/broadcast.js';
import {
  broadcastIndex,
  coordinatesOf,
  count,
  dimsBroadcastingTo,
  expectRefusal,
  forAll,
} from './support/helpers.js';

const layoutOf = (own, dims, axis) => describeBroadcast('mask', 'bool', own, dims, axis);
const alternating = (rank) => Array.from({ length: rank }, (_, at) => 2 - (at % 2));

test('the strides reach the element that NumPy would', () => {
  const shapes = fc
    .array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 7 })
    .chain((dims) =>
      fc.tuple(fc.constant(dims), dimsBroadcastingTo(dims), fc.nat(dims.length - 1)),
    );
  forAll(shapes, 500, ([dims, own, axis]) => {
    const layout = layoutOf(own, dims, axis);
    const flat = [count(dims.slice(0, axis)), dims[axis], count(dims.slice(axis + 1))];
    const indices = Array.from({ length: count(dims) }, (_, index) => index);
    const offsets = indices.map((index) => {
      const [o, j, i] = coordinatesOf(index, flat);
      const start = broadcastOffset(layout.outer, o) + broadcastOffset(layout.inner, i);
      return start + j * layout.axisStride;
    });
    expect(offsets).toEqual(
      indices.map((index) => broadcastIndex(coordinatesOf(index, dims), own)),
    );
  });
});

test('neighbouring full dims merge into one term, across dims of 1', () => {
  const dims = [2, 1, 3, 4, 5];
  expect(layoutOf(dims, dims, 4).outer).toEqual([{ divisor: 1, size: 24, stride: 5 }]);
});

test('offsets past 2^32 are exact', () => {
  const { outer } = layoutOf([2 ** 20, 1, 2 ** 15], [2 ** 20, 2 ** 13, 2 ** 15], 2);
  expect(broadcastOffset(outer, 2 ** 33 - 1)).toBe(2 ** 35 - 2 ** 15);
});

test('the worst pattern of rank 9 fits the terms that kernels reserve', () => {
  expect(layoutOf(alternating(9), Array(9).fill(2), 8).outer).toHaveLength(MAX_BROADCAST_TERMS);
});

test('a pattern that needs more is refused', () =>
  expectRefusal(() => layoutOf(alternating(10), Array(10).fill(2), 9), 'UNSUPPORTED', /expand/));
