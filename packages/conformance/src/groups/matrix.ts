// Lists of operations, types and options that the test groups combine with their own shapes, and
// helpers that rotate through those lists when the full cross product would be too large.

import type { Operation } from '@softmax/core';
import { FLOAT_TYPES, isBackward } from '@softmax/core/backend';
import type { Call, Dims, Variant } from '../call/call.js';

export type Pairing = Pick<Call, 'operation' | 'type'>;

export const OPERATIONS: readonly Operation[] = [
  'softmax',
  'logSoftmax',
  'softmaxBackward',
  'logSoftmaxBackward',
];

/**
 * Every pair of one of `OPERATIONS` and a float type, ordered so that any four consecutive
 * pairs cover all four operations.
 */
export const PAIRINGS: readonly Pairing[] = FLOAT_TYPES.flatMap((_, round) =>
  OPERATIONS.map((operation, at) => ({
    operation,
    type: FLOAT_TYPES[(round + at) % FLOAT_TYPES.length],
  })),
);

/** Returns `items[turn]`, wrapping around at the end of the list. */
export function inTurn<Item>(items: readonly Item[], turn: number): Item {
  return items[turn % items.length];
}

/**
 * Returns each of `OPERATIONS` once, paired with a float type. The
 * types rotate as `turn` increases.
 */
export function eachOperation(turn: number): Pairing[] {
  return OPERATIONS.map((_, at) => inTurn(PAIRINGS, turn * OPERATIONS.length + at));
}

export function around(...sizes: number[]): number[] {
  return sizes.flatMap((size) => [size - 1, size, size + 1]);
}

/**
 * Removes the dropout settings that the call's operation does not accept. `softmax` accepts all
 * of them, `softmaxBackward` all but `undropped` (the output for the result before dropout),
 * and the other operations none.
 */
export function withValidDropout(call: Call): Call {
  const { operation, dropout } = call;
  if (dropout === undefined || operation === 'softmax') return call;
  const kept = operation === 'softmaxBackward' ? { ...dropout, undropped: undefined } : undefined;
  return { ...call, dropout: kept };
}

/**
 * Returns the options that a kernel fuses with the softmax: a scale, a bias, a mask and dropout.
 * `causal` is left out because it is valid only when the softmax axis is the last.
 */
export function fused(dims: Dims): Variant {
  return {
    scale: 0.3,
    bias: { dims: dims.slice(1) },
    mask: { dims },
    dropout: { rate: 0.25, seed: 7, undropped: 'apart' },
  };
}

/**
 * Returns the operation's last tensor argument, which an in-place call overwrites with its result.
 */
export function lastInput(operation: Operation): 'input' | 'gradient' {
  return isBackward(operation) ? 'gradient' : 'input';
}

export const EVERY_OPERATION: readonly Operation[] = [
  ...OPERATIONS,
  'logSumExp',
  'crossEntropy',
  'topK',
  'sample',
];
