// Decides whether strided views share an element. Comparing their address ranges is not enough,
// because two views of one buffer may interleave, like the left and right halves of a matrix.

import { invalid } from '../errors.js';
import { type Layout, type Step, stepsOf } from './strides.js';

/** The range of memory from a tensor's lowest element to its highest. A typed array is a `Span`. */
export interface Span {
  readonly byteOffset: number;
  /** The number of elements in the range, including any gaps that a view skips. */
  readonly length: number;
  readonly BYTES_PER_ELEMENT: number;
}

/** The size of a span in bytes. Multiplying is faster than reading a typed array's `byteLength`. */
export function bytesIn({ length, BYTES_PER_ELEMENT }: Span): number {
  return length * BYTES_PER_ELEMENT;
}

export function isSameSpan(a: Span, b: Span): boolean {
  return (
    a.length === b.length &&
    a.BYTES_PER_ELEMENT === b.BYTES_PER_ELEMENT &&
    a.byteOffset === b.byteOffset
  );
}

/**
 * The base-2 logarithm of the most tries in the search for a shared element. The search is a
 * subset-sum problem, so contrived strides can take exponential time, while real views take
 * a few tries for each dim.
 */
const MAX_TRIES_LOG2 = 21;

/**
 * Returns a function to call for each try of a search, which throws once there have been too many.
 * `names` describes the views in that error.
 */
function tryCounter(names: string): () => void {
  let triesLeft = 2 ** MAX_TRIES_LOG2;
  return () => {
    if (triesLeft-- > 0) return;
    throw invalid(
      `The strides of ${names} are too irregular to rule out an overlap in 2^${MAX_TRIES_LOG2} tries; write the result to a dense tensor with its own memory.`,
    );
  };
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/**
 * Whether `target` can be written as the sum of `stride · i` over the terms, where each term picks
 * an `i` from 0 to `size - 1`. The signs of the strides are ignored.
 */
function isSumOfSteps(terms: readonly Step[], target: number, countTry: () => void): boolean {
  const counts = new Map<number, number>();
  for (const { size, stride } of terms) {
    counts.set(Math.abs(stride), (counts.get(Math.abs(stride)) ?? 0) + size - 1);
  }
  counts.delete(0);
  // The search takes the longest strides first, because the shorter ones then leave it few choices.
  const sorted = [...counts].sort(([a], [b]) => b - a).map(([stride, most]) => ({ stride, most }));
  const wholeReach = sorted.reduce((reach, { stride, most }) => reach + stride * most, 0);
  // The longer strides add up to a multiple of their common divisor, so the shorter ones must cover
  // the remainder. This rules out interleaved views, such as even and odd elements, with no search.
  let [divisor, shorterReach] = [0, wholeReach];
  for (const { stride, most } of sorted) {
    divisor = greatestCommonDivisor(stride, divisor);
    shorterReach -= stride * most;
    if (target % divisor > shorterReach) return false;
  }
  const search = (at: number, left: number, reach: number): boolean => {
    if (at === sorted.length) return left === 0;
    const { stride, most } = sorted[at];
    const remainingReach = reach - stride * most;
    const last = Math.min(most, Math.floor(left / stride));
    for (let i = Math.max(0, Math.ceil((left - remainingReach) / stride)); i <= last; i++) {
      countTry();
      if (search(at + 1, left - i * stride, remainingReach)) return true;
    }
    return false;
  };
  return search(0, target, wholeReach);
}

/**
 * Whether two positions of a view are the same element. That happens when a move forward along one
 * dim can be undone by moves, in either direction, along the dims outside it.
 */
export function overlapsItself(layout: Layout, name: string = 'a view'): boolean {
  const countTry = tryCounter(name);
  const steps = stepsOf(layout);
  return steps.some(({ size, stride }, at) => {
    const later = steps.slice(at + 1);
    const middle = later.reduce((sum, step) => sum + Math.abs(step.stride) * (step.size - 1), 0);
    const eitherWay = later.map((step) => ({ ...step, size: 2 * step.size - 1 }));
    return isSumOfSteps(
      [{ size: size - 1, stride }, ...eitherWay],
      middle - Math.abs(stride),
      countTry,
    );
  });
}

/**
 * A tensor's sizes and strides in bytes, with an extra innermost dim for the bytes of one element.
 */
function byteSteps({ length, BYTES_PER_ELEMENT: bytes }: Span, layout: Layout | undefined): Step[] {
  const steps = stepsOf(layout ?? { dims: [length], strides: [1], offset: 0 });
  return [{ size: bytes, stride: 1 }, ...steps.map((s) => ({ ...s, stride: s.stride * bytes }))];
}

/**
 * Classifies the overlap of two tensors whose spans intersect in one buffer. `'same'` means that
 * they have the same elements in the same order.
 */
export function overlapOf(
  a: Span,
  b: Span,
  layoutOfA?: Layout,
  layoutOfB?: Layout,
  names: string = 'two views',
): 'none' | 'partial' | 'same' {
  const isSame = isSameSpan(a, b);
  if (layoutOfA === undefined && layoutOfB === undefined) return isSame ? 'same' : 'partial';
  const [ofA, ofB] = [byteSteps(a, layoutOfA), byteSteps(b, layoutOfB)];
  if (isSame && JSON.stringify(ofA) === JSON.stringify(ofB)) return 'same';
  // The tensors share a byte if an offset up from the first byte of `a` and an offset down from the
  // last byte of `b` add up to this distance.
  const distance = b.byteOffset + bytesIn(b) - 1 - a.byteOffset;
  return isSumOfSteps([...ofA, ...ofB], distance, tryCounter(names)) ? 'partial' : 'none';
}
