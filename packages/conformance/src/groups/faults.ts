// The `faults` group tests special values, such as NaN and the infinities, and inputs on which
// other softmax libraries have given wrong results.

import { isBackward } from '@softmax/core/backend';
import type { Call } from '../call/call.js';
import { FAULTS, LARGEST, type RowKind } from '../call/rows.js';
import { eachOperation, PAIRINGS, withValidDropout } from './matrix.js';
import { VOCABULARY } from './reduction-matrix.js';

const WIDTHS = [1, 2, 3, 4, 5, 8, 13, 16, 31, 32, 33, 64, 100, 129, 512, 513, 1025];
const WIDE_WIDTHS = [4096, 16385];
const WALKING_WIDTHS = [3, 8, 19, 32, 67, 128, 1027];
/**
 * Kinds of row with one NaN, very large or infinite logit, whose position moves from row to row.
 */
const WALKING: readonly RowKind[] = ['nanWalking', 'spikeWalking', 'infinityWalking'];
/**
 * The most positions at which each special value of `WALKING` is tried. Each row has it at one
 * position, alternating between the two ends of the row. This is enough to reach every lane of
 * the widest unrolled SIMD loop.
 */
const WALKING_STEPS = 128;

const VOCABULARY_FAULTS: readonly RowKind[] = [
  'pairFirst',
  'pairMiddle',
  'pairLast',
  'empty',
  'nanLast',
  'dominant',
  'plateau',
  'rising',
];

const SOFTMAX = { operation: 'softmax', type: 'float32' } as const;

/**
 * Yields the inputs on which other libraries go wrong only at a particular shape,
 * such as a vocabulary-sized row.
 */
function* shapedFaults(): Iterable<Call> {
  for (const kind of VOCABULARY_FAULTS) yield { ...SOFTMAX, dims: [1, VOCABULARY], rows: [kind] };
  for (const pairing of eachOperation(0)) {
    yield { ...pairing, dims: [2, VOCABULARY], rows: ['pairLast', 'plateau'] };
    yield { ...pairing, dims: [65537, 2] };
  }
  yield { ...SOFTMAX, dims: [1024, 1024], rows: ['identity'] };
  yield {
    ...SOFTMAX,
    dims: [1, 70001, 4],
    axis: 1,
    rows: ['plateau', 'pairLast', 'rising', 'dominant'],
  };
  yield {
    ...SOFTMAX,
    dims: [2, 2, 3, 1025],
    rows: ['zeros'],
    mask: { dims: [2, 1, 1, 1025], keeps: [2, 4] },
  };
  for (const out of ['new', 'input', 'gradient'] as const) {
    const given = {
      name: 'quarters',
      input: (i: number) => [0.25, 0.75][i],
      gradient: (i: number) => [1, 0][i],
    };
    yield { operation: 'softmaxBackward', type: 'float32', dims: [2], given, out };
  }
}

/**
 * Yields backward calls in which the sum of the gradients overflows in every other row. The
 * overflow must not spread to masked elements or to the neighbouring rows.
 */
function* overflowingGradients(): Iterable<Call> {
  for (const { operation, type } of PAIRINGS) {
    if (!isBackward(operation) || type === 'float16') continue;
    const given = {
      name: 'overflowingGradients',
      input: () => (operation === 'softmaxBackward' ? 0.5 : -1),
      gradient: (i: number) => (Math.floor(i / 33) % 2 === 0 ? LARGEST[type] : i % 7),
    };
    yield { operation, type, dims: [6, 33], given, mask: { dims: [33] } };
  }
}

export function* faults(): Iterable<Call> {
  const rows = FAULTS;
  for (const [turn, width] of WIDTHS.entries()) {
    const dims = [rows.length, width];
    for (const pairing of PAIRINGS) yield { ...pairing, dims, rows };
    for (const pairing of eachOperation(turn)) {
      yield { ...pairing, dims: [width, rows.length + 1], axis: 0, rows };
      const dropout = { rate: 0.5, seed: turn, undropped: 'apart' } as const;
      yield withValidDropout({
        ...pairing,
        dims,
        rows,
        scale: 0.5,
        mask: { dims: [width] },
        causal: { offset: width >> 1 },
        dropout,
      });
    }
  }
  for (const [turn, width] of WIDE_WIDTHS.entries()) {
    for (const pairing of eachOperation(turn))
      yield { ...pairing, dims: [rows.length, width], rows };
  }
  for (const [turn, width] of WALKING_WIDTHS.entries()) {
    const count = WALKING.length * Math.min(width, WALKING_STEPS);
    for (const pairing of width > WALKING_STEPS ? eachOperation(turn + 2) : PAIRINGS) {
      yield { ...pairing, dims: [count, width], rows: WALKING };
    }
  }
  yield* shapedFaults();
  yield* overflowingGradients();
}
