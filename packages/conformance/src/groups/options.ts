// The `options` group crosses each softmax option with every operation and type.

import { FLOAT_TYPES } from '@softmax/core/backend';
import type { Call, Dims, Variant } from '../call/call.js';
import { fused, PAIRINGS, withValidDropout } from './matrix.js';

/**
 * Attention shapes `[batch, queries, keys]`, in which there are more queries than
 * keys, equally many, and fewer.
 */
const SHAPES: readonly Dims[] = [
  [2, 9, 5],
  [2, 16, 16],
  [2, 5, 67],
  [1, 3, 1030],
];

function variants(dims: Dims): Variant[] {
  const [, queries, keys] = dims;
  const mask = { dims };
  const bias = { dims };
  const withEmptyRows: Variant = { rows: ['random', 'empty'] };
  return [
    { scale: 0.125 },
    { scale: -1.7 },
    { scale: 0, mask },
    { temperature: 0.7 },
    { scale: 3, temperature: 0.01 },
    { scale: 0.5, rows: ['high', 'lowest', 'huge'] },
    ...FLOAT_TYPES.map((type) => ({ bias: { dims, type } })),
    { bias: { dims, holes: 'lowest' } },
    { bias: { dims, holes: 'nonFinite' }, mask },
    { mask },
    { mask: { dims, type: 'int32' } },
    { mask: { dims, type: 'int64' }, scale: -0.5 },
    { mask, emptyRows: 'nan' },
    { causal: true },
    { causal: { offset: 0 } },
    { causal: { offset: -2 }, emptyRows: 'nan' },
    { causal: { offset: -queries } },
    { causal: { offset: keys } },
    { ...withEmptyRows, emptyRows: 'zero' },
    { ...withEmptyRows, bias },
    { dropout: { rate: 0, seed: 0 } },
    { dropout: { rate: 0.1, seed: 2 ** 53 - 1 } },
    { dropout: { rate: 0.9, seed: 2 ** 32 + 5, undropped: 'apart' }, out: 'new' },
    { scale: 0.125, mask: { dims: [keys] }, causal: true },
    { ...fused(dims), temperature: 1.3, causal: true },
    { ...fused(dims), causal: true, rows: ['nanFirst', 'random', 'infinityWalking'] },
  ];
}

export function* options(): Iterable<Call> {
  for (const dims of SHAPES) {
    for (const variant of variants(dims)) {
      for (const pairing of PAIRINGS) {
        const call = withValidDropout({ ...pairing, dims, ...variant });
        const wasOnlyDropout = variant.dropout && !call.dropout && !call.mask;
        if (!wasOnlyDropout) yield call;
      }
    }
  }
}
