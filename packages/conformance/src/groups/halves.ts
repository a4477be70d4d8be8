import { decodeFloats } from '@softmax/core/spec';
import type { Call } from '../call/call.js';

const PATTERNS = 2 ** 16;
/** A row of larger gradients would overflow float32 when summed. */
const LARGEST_GRADIENT = 2 ** 100;

/** Every value of each half type, read and written. */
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

    // Where every probability is 0 the result is `scale · dy`, which isolates the conversions.
    const everyGradient = {
      name: 'everyGradient',
      input: () => Number.NEGATIVE_INFINITY,
      gradient: (i: number) => (Math.abs(values[i]) < LARGEST_GRADIENT ? values[i] : 0),
    };
    for (const scale of [1, 0.3, 1.7]) {
      yield {
        operation: 'logSoftmaxBackward',
        type,
        dims: [256, 256],
        given: everyGradient,
        scale,
      };
    }
  }
}
