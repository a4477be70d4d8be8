// The `offsets` and `aliasing` groups, which test misaligned arrays and in-place calls.

import { isBackward } from '@softmax/core/backend';
import type { Call, Dims, Variant } from '../call/call.js';
import { eachOperation, fused, PAIRINGS, withValidDropout } from './matrix.js';

const SHAPES: readonly { dims: Dims; axis?: number }[] = [
  { dims: [7, 3] },
  { dims: [5, 16] },
  { dims: [3, 131] },
  { dims: [2, 2051] },
  { dims: [2, 7, 19], axis: 1 },
];

/** Yields calls whose host inputs and outputs start 0 to 3 elements past an aligned address. */
export function* offsets(): Iterable<Call> {
  for (let turn = 0; turn < 16; turn++) {
    const offsets = [turn >> 2, turn & 3] as const;
    for (const pairing of eachOperation(turn)) {
      yield { ...pairing, dims: [2, 513], rows: ['zeros', 'random'], offsets };
    }
    const { dims, axis } = SHAPES[turn % SHAPES.length];
    for (const pairing of eachOperation(turn + (turn >> 2))) {
      yield withValidDropout({ ...pairing, dims, axis, ...fused(dims), offsets });
    }
  }
}

function aliasings({ operation, dims }: Call): Variant[] {
  const dropout = { rate: 0.4, seed: 3 };
  const bias = { dims };
  const common: Variant[] = [{ out: 'input' }, { ...fused(dims), out: 'input', offsets: [1, 1] }];
  if (isBackward(operation)) {
    return [
      ...common,
      { out: 'gradient' },
      { ...fused(dims), out: 'gradient' },
      { inputIsAlso: 'gradient', out: 'input' },
    ];
  }
  const overBias: Variant[] = [
    { bias, out: 'bias' },
    { bias, inputIsAlso: 'bias', out: 'input' },
  ];
  if (operation !== 'softmax') return [...common, ...overBias];
  return [
    ...common,
    ...overBias,
    { dropout: { ...dropout, undropped: 'input' } },
    { bias, dropout: { ...dropout, undropped: 'bias' }, out: 'input' },
    { bias, dropout: { ...dropout, undropped: 'input' }, out: 'bias' },
  ];
}

/**
 * Yields calls that write their result over each operand that the spec allows them to overwrite.
 */
export function* aliasing(): Iterable<Call> {
  for (const shape of SHAPES) {
    for (const pairing of PAIRINGS) {
      const call = { ...pairing, ...shape };
      for (const variant of aliasings(call)) yield withValidDropout({ ...call, ...variant });
    }
  }
}
