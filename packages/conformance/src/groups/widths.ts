// The `widths` group tests calls without options at row lengths around every SIMD width and power
// of two, where the tail of a loop is most likely to be wrong.

import type { Call } from '../call/call.js';
import { around, eachOperation, inTurn, PAIRINGS } from './matrix.js';

/**
 * The lengths 1 to 36 leave every possible remainder after whole SIMD vectors. The others lie on
 * both sides of the sizes at which kernels are likely to split a row.
 */
const SHORT_WIDTHS = [
  ...Array.from({ length: 36 }, (_, i) => i + 1),
  ...around(48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 2048, 4096),
];
const MEDIUM_WIDTHS = [...around(2 ** 13, 2 ** 14, 2 ** 15, 2 ** 16), 50257];
const LONG_WIDTHS = around(2 ** 17, 2 ** 18, 2 ** 19, 2 ** 20);
/**
 * The number of rows varies too, because a kernel that computes several rows at once must
 * handle the rows that are left over.
 */
const ROW_COUNTS = [3, 1, 9, 2, 5];

/**
 * The longest rows. The expected result of each takes seconds to compute, so there are only a few.
 */
const LONGEST: readonly Call[] = [
  { operation: 'logSoftmax', type: 'float32', dims: [1, 2 ** 21 + 1], rows: ['rising'] },
  { operation: 'softmax', type: 'float64', dims: [1, 2 ** 21 - 1], rows: ['plateau'] },
  { operation: 'logSoftmaxBackward', type: 'float32', dims: [1, 2 ** 22 - 1] },
  { operation: 'softmax', type: 'float32', dims: [1, 2 ** 22], rows: ['plateau'] },
  { operation: 'softmaxBackward', type: 'float32', dims: [1, 2 ** 23 + 1] },
  { operation: 'softmax', type: 'float32', dims: [1, 2 ** 24] },
];

export function* widths(): Iterable<Call> {
  for (const [turn, width] of SHORT_WIDTHS.entries()) {
    for (const [at, pairing] of PAIRINGS.entries()) {
      const out = (turn + at) % 3 === 0 ? 'new' : undefined;
      yield { ...pairing, dims: [inTurn(ROW_COUNTS, turn + at), width], out };
    }
  }
  for (const [turn, width] of MEDIUM_WIDTHS.entries()) {
    for (const pairing of eachOperation(turn)) yield { ...pairing, dims: [2, width] };
  }
  for (const [turn, width] of LONG_WIDTHS.entries()) {
    yield { ...inTurn(PAIRINGS, turn), dims: [1, width] };
  }
  yield* LONGEST;
}
