// Describes how a kernel addresses an operand that is broadcast to the input, such as a bias or a
// mask. The input is seen as `outer × length × inner`: the dims before the softmax axis, the
// axis, and the dims after it.

import type { DataType } from '../tensor/types.js';
import type { Count, Size } from './numbers.js';

/**
 * A run of neighbouring dims along which a broadcast operand is not repeated. For an outer or inner
 * index `i`, the term adds `⌊i / divisor⌋ % size * stride` to the offset in the operand.
 */
export interface BroadcastTerm {
  readonly divisor: Count;
  readonly size: Count;
  readonly stride: Size;
}

type BroadcastTerms = readonly BroadcastTerm[];

/**
 * The layout of a broadcast operand. Its value for element `(o, j, i)` of `outer × length × inner`
 * is at `broadcastOffset(outer, o) + j * axisStride + broadcastOffset(inner, i)`. In each list the
 * innermost term comes first, and strides count elements.
 */
export interface Broadcast<Type extends DataType = DataType> {
  readonly type: Type;
  readonly outer: BroadcastTerms;
  readonly axisStride: Size;
  readonly inner: BroadcastTerms;
}

/**
 * The most terms that a `Broadcast` has in `outer`, and in `inner`, so kernels can keep them in
 * fixed arrays. It is enough for any tensor of up to 9 dims.
 */
export const MAX_BROADCAST_TERMS = 4;

/** The offset in a broadcast operand that an outer or inner `index` contributes. */
export function broadcastOffset(terms: readonly BroadcastTerm[], index: number): number {
  let offset = 0;
  for (const { divisor, size, stride } of terms) {
    offset += (Math.floor(index / divisor) % size) * stride;
  }
  return offset;
}
