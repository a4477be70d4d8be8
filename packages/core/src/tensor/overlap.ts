// Whether views share elements. Their ranges do not tell, since two views may take turns in one.

import { invalid } from '../errors.js';
import { type Layout, type Step, stepsOf } from './strides.js';

/** The memory that holds a tensor, from its lowest element to its highest. A typed array is one. */
export interface Span {
  readonly byteOffset: number;
  /** The elements in it, gaps included. */
  readonly length: number;
  readonly BYTES_PER_ELEMENT: number;
}

/** Reading a typed array's own `byteLength` is slower. */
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

/** The search is a subset sum, which crafted strides make exponential. Real views take a few tries a dim. */
const MAX_TRIES_LOG2 = 21;

/** Counts the tries of one search, and refuses the views that `names` names once there are too many. */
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

/** Whether `target` is a sum of `stride · i` with each `i` below its `size`. */
function isSum(terms: readonly Step[], target: number, countTry: () => void): boolean {
  const counts = new Map<number, number>();
  for (const { size, stride } of terms) {
    counts.set(Math.abs(stride), (counts.get(Math.abs(stride)) ?? 0) + size - 1);
  }
  counts.delete(0);
  // From the longest stride down, the shorter ones leave few choices.
  const sorted = [...counts].sort(([a], [b]) => b - a).map(([stride, most]) => ({ stride, most }));
  const wholeReach = sorted.reduce((reach, { stride, most }) => reach + stride * most, 0);
  // The longer strides add up to a multiple of their common divisor, so the shorter ones must cover
  // the remainder. This settles interleaved views, such as even and odd elements, with no search.
  let [divisor, shorterReach] = [0, wholeReach];
  for (const { stride, most } of sorted) {
    divisor = greatestCommonDivisor(stride, divisor);
    shorterReach -= stride * most;
    if (target % divisor > shorterReach) return false;
  }
  const search = (at: number, left: number, reach: number): boolean => {
    if (at === sorted.length) return left === 0;
    const { stride, most } = sorted[at];
    const rest = reach - stride * most;
    const last = Math.min(most, Math.floor(left / stride));
    for (let i = Math.max(0, Math.ceil((left - rest) / stride)); i <= last; i++) {
      countTry();
      if (search(at + 1, left - i * stride, rest)) return true;
    }
    return false;
  };
  return search(0, target, wholeReach);
}

/** Whether two positions are one element: some step goes forward, and the later ones undo it. */
export function overlapsItself(layout: Layout, name: string = 'a view'): boolean {
  const countTry = tryCounter(name);
  const steps = stepsOf(layout);
  return steps.some(({ size, stride }, at) => {
    const later = steps.slice(at + 1);
    const middle = later.reduce((sum, step) => sum + Math.abs(step.stride) * (step.size - 1), 0);
    const eitherWay = later.map((step) => ({ ...step, size: 2 * step.size - 1 }));
    return isSum([{ size: size - 1, stride }, ...eitherWay], middle - Math.abs(stride), countTry);
  });
}

/** The steps of a tensor in bytes, those within an element first. */
function byteSteps({ length, BYTES_PER_ELEMENT: bytes }: Span, layout: Layout | undefined): Step[] {
  const steps = stepsOf(layout ?? { dims: [length], strides: [1], offset: 0 });
  return [{ size: bytes, stride: 1 }, ...steps.map((s) => ({ ...s, stride: s.stride * bytes }))];
}

/** For spans of one memory. `same` is the same elements in the same order. */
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
  // Walking up through `a` and down through `b`, the two meet if their steps add up to this.
  const distance = b.byteOffset + bytesIn(b) - 1 - a.byteOffset;
  return isSum([...ofA, ...ofB], distance, tryCounter(names)) ? 'partial' : 'none';
}
