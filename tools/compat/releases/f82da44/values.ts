// Inputs whose answers are known on paper, and how results are held to them.

import assert from 'node:assert/strict';
import type { HostTensor } from '@softmax/core';

/** The softmax of `logs(weights)` is each weight over their sum. */
export function logs(weights: readonly number[]): number[] {
  return weights.map(Math.log);
}

export function tensor(
  values: readonly number[],
  ...dims: number[]
): HostTensor<Float32Array, 'float32'> {
  return { data: Float32Array.from(values), dims, type: 'float32' };
}

export const P: readonly number[] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.25, 0.125, 0.125];

/** Two rows of logits whose softmax is `P`, and whose exponentials add up to 10 and to 8. */
export function logits(): HostTensor<Float32Array, 'float32'> {
  return tensor(logs([1, 2, 3, 4, 4, 2, 1, 1]), 2, 4);
}

export function near(actual: ArrayLike<number>, exact: ArrayLike<number>, error = 1e-5): void {
  const [got, wanted] = [Array.from(actual), Array.from(exact)];
  const agrees = (value: number, at: number): boolean =>
    Object.is(value, wanted[at]) || Math.abs(value - wanted[at]) <= error;
  assert.ok(got.length === wanted.length && got.every(agrees), `[${got}] is not [${wanted}]`);
}

export function same(actual: ArrayLike<number | bigint>, expected: readonly number[]): void {
  assert.deepEqual(Array.from(actual, Number), expected);
}
