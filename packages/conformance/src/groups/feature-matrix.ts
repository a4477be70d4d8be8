// Generates the base calls for the test groups that test one optional feature, such as `softcap`
// or `sink`. The calls cross each operation with shapes that are varied enough to reach each of
// a backend's kernel strategies.

import type { Operation } from '@softmax/core';
import { FLOAT_TYPES, isReduction } from '@softmax/core/backend';
import { type Call, type Dims, layoutOf, type Variant } from '../call/call.js';
import { fused, inTurn, withValidDropout } from './matrix.js';

const SHAPES: readonly Pick<Call, 'dims' | 'axis'>[] = [
  { dims: [70, 2] },
  { dims: [3, 13, 5] },
  { dims: [19, 16] },
  { dims: [2, 18, 33] },
  { dims: [15, 132] },
  { dims: [14, 1000] },
  { dims: [3, 4101] },
  { dims: [2, 30_011] },
  { dims: [2, 9, 17], axis: 1 },
  { dims: [7, 21, 2], axis: 1 },
  { dims: [1, 40, 260], axis: 1 },
  { dims: [2, 1030, 3], axis: 1 },
];

/**
 * These shapes are large enough that backends divide the rows among threads, process the tensor in
 * several pieces, or split a single row into parts.
 */
const LARGE_SHAPES: readonly Pick<Call, 'dims' | 'axis'>[] = [
  { dims: [301, 999] },
  { dims: [2, 151_936] },
  { dims: [20_011, 5], axis: 0 },
];

const OWN_OPTIONS: Readonly<Partial<Record<Operation, readonly Variant[]>>> = {
  crossEntropy: [
    { classes: { grad: 'apart' }, settings: { reduction: 'none' } },
    { classes: { type: 'int64', ignoredEvery: 3, weighted: true, grad: 'input' } },
    { classes: { grad: 'apart' }, settings: { reduction: 'none', labelSmoothing: 0.1 } },
    { classes: {}, settings: { reduction: 'none' } },
    { classes: { grad: 'input' }, settings: { reduction: 'sum' } },
  ],
  topK: [{ k: 2, settings: { log: true } }, { k: 1 }, { k: 70, settings: { log: true } }],
  sample: [
    { settings: { seed: 3 } },
    { settings: { seed: 4, topK: 3, topP: 0.9 }, temperature: 0.7 },
    { settings: { seed: 5, minP: 0.05, topP: 0.8 } },
    { settings: { seed: 6 }, temperature: 0 },
  ],
};

function fusions(dims: Dims, operation: Operation, isLastAxis: boolean): Variant[] {
  const { dropout, ...logits } = fused(dims);
  return [
    isReduction(operation) ? logits : { ...logits, dropout },
    { scale: 0.125, causal: isLastAxis || undefined },
    { bias: { dims } },
    { mask: { dims: dims.slice(1), type: 'int64' }, out: 'new' },
    { scale: -0.6 },
  ];
}

/**
 * Yields each operation on each shape, once as a plain float32 call and once in a varying type with
 * options that the kernel fuses, such as a scale, a bias or a mask. A large shape gets only one of
 * those two calls. `addFeature` returns the fields that add the feature under test, and `turn`
 * counts the calls so that `addFeature` can vary those fields.
 */
export function* featureCalls(
  operations: readonly Operation[],
  addFeature: (call: Call, turn: number) => Variant,
): Iterable<Call> {
  let turn = 0;
  for (const [at, shape] of [...SHAPES, ...LARGE_SHAPES].entries()) {
    const { inner, length } = layoutOf(shape);
    for (const [place, operation] of operations.entries()) {
      if (inner > 1 && (operation === 'topK' || operation === 'sample')) continue;
      const step = at + place;
      const all: Variant[] = [
        {},
        {
          ...inTurn(fusions(shape.dims, operation, inner === 1), step),
          type: inTurn(FLOAT_TYPES, step),
        },
      ];
      for (const variant of at < SHAPES.length ? all : [inTurn(all, step)]) {
        const own = inTurn(OWN_OPTIONS[operation] ?? [{}], at + turn);
        const k = own.k && Math.min(own.k, length);
        const call: Call = { operation, type: 'float32', ...shape, ...variant, ...own, k };
        yield withValidDropout({ ...call, ...addFeature(call, turn++) });
      }
      // Skip a value of `turn` now and then. Otherwise the plain call would always get
      // the even values and the fused call the odd ones, and each would miss half of
      // the options that `turn` selects.
      turn += step % 2;
    }
  }
}
