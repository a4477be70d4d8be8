import { randomBits } from '@softmax/core/backend';
import { encodeFloats } from '@softmax/core/spec';

export const count = (dims) => dims.reduce((product, size) => product * size, 1);

export function tensor(dims, type, seed) {
  const values = new Float64Array(count(dims)).map((_, i) => randomBits([seed, 0], i) / -(2 ** 30));
  if (type === 'bool') return { data: Uint8Array.from(values, (value) => value > -3), dims, type };
  return { data: encodeFloats(values, type), dims, type };
}
