import fc from 'fast-check';
import { expect } from 'vitest';
import { SoftmaxError } from '../../src/index.js';
import { decodeFloats, encodeFloats } from '../../src/spec.js';

export const OPERATIONS = ['softmax', 'logSoftmax', 'softmaxBackward', 'logSoftmaxBackward'];

export const count = (dims) => dims.reduce((product, size) => product * size, 1);

export const tensor = (values, dims = [values.length], type = 'float32') => ({
  data: encodeFloats(values, type),
  dims,
  type,
});

export const zeros = (dims, type = 'float32') => tensor(new Float64Array(count(dims)), dims, type);

export const valuesOf = ({ data, type }) => [...decodeFloats(data, type)];

export const closeTo = (values) => values.map((value) => expect.closeTo(value, 6));

/** Checks a property on the same cases in every run. */
export const forAll = (arbitrary, numRuns, check) =>
  fc.assert(fc.property(arbitrary, check), { seed: 20_240, numRuns });

/** The position of a row-major element along each dim. */
export function coordinatesOf(index, dims) {
  return dims.map((size, at) => Math.floor(index / count(dims.slice(at + 1))) % size);
}

/** NumPy's rule, spelled out: align the dims at the end, and stay at 0 along a dim of 1. */
export function broadcastIndex(coordinates, own) {
  const aligned = coordinates.slice(coordinates.length - own.length);
  return own.reduce((index, size, at) => index * size + (size === 1 ? 0 : aligned[at]), 0);
}

/** Any dims that broadcast to `dims`. */
export const dimsBroadcastingTo = (dims) =>
  fc
    .tuple(fc.nat(dims.length), fc.tuple(...dims.map((size) => fc.constantFrom(size, 1))))
    .map(([dropped, sizes]) => sizes.slice(dropped));

/** Asserts that a call throws or rejects with a SoftmaxError of this code and message. */
export async function expectRefusal(call, code, message) {
  const error = await (async () => call())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SoftmaxError);
  expect(error).toMatchObject({ name: 'SoftmaxError', code });
  expect(error.message).toMatch(message);
}
