// The `halves` group tests the conversions of float16 and bfloat16 on all 65,536 bit patterns.

import { decodeFloats } from '@softmax/core/spec';
import type { Call } from '../call/call.js';

const PATTERNS = 2 ** 16;
/** A row of 256 values below this magnitude has a sum that is finite in float32. */
const SUMMABLE = 2 ** 100;

export function* halves(): Iterable<Call> {
  const bits = Uint16Array.from({ length: PATTERNS }, (_, pattern) => pattern);
  for (const type of ['float16', 'bfloat16'] as const) {
    const values = decodeFloats(bits, type);
    const besideZero = {
      name: 'everyValueBesideZero',
      input: (i: number) => (i % 2 === 0 ? values[i / 2] : 0),
    };
    yield { operation: 'softmax', type, dims: [PATTERNS, 2], given: besideZero };
    yield { operation: 'logSoftmax', type, dims: [PATTERNS, 2], given: besideZero };

    // A huge or non-finite gradient would make its row's sum non-finite and hide the other values.
    // So each such gradient gets its own row, in which all other gradients are zero.
    const summable = values.filter((value) => Math.abs(value) < SUMMABLE);
    const unsummable = values.filter((value) => !(Math.abs(value) < SUMMABLE));
    const layouts = [
      {
        name: 'summableGradients',
        dims: [256, 256],
        gradient: (i: number) => summable[i % summable.length],
      },
      {
        name: 'otherGradients',
        dims: [unsummable.length, 5],
        gradient: (i: number) =>
          i % 5 === Math.floor(i / 5) % 5 ? unsummable[Math.floor(i / 5)] : 0,
      },
    ];
    for (const { name, dims, gradient } of layouts) {
      // With every log-probability at -Infinity, the result is exactly `scale · dy`. That leaves
      // only the conversions from and to the 16-bit type to be tested.
      const given = { name, input: () => Number.NEGATIVE_INFINITY, gradient };
      for (const scale of [1, 0.3, 1.7])
        yield { operation: 'logSoftmaxBackward', type, dims, given, scale };
    }
  }
}
