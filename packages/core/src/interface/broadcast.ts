import type { DataType } from '../tensor/types.js';
import type { Count, Size } from './numbers.js';

/** One run of neighbouring dims that an operand really has. It adds `⌊i / divisor⌋ % size * stride`. */
export interface BroadcastTerm {
  readonly divisor: Count;
  readonly size: Count;
  readonly stride: Size;
}

type BroadcastTerms = readonly BroadcastTerm[];

/**
 * Where a fused operand keeps its value for element `(o, j, i)` of `outer × length × inner`: at
 * `broadcastOffset(outer, o) + j * axisStride + broadcastOffset(inner, i)`. Terms come innermost
 * first, and strides count elements.
 */
export interface Broadcast<Type extends DataType = DataType> {
  readonly type: Type;
  readonly outer: BroadcastTerms;
  readonly axisStride: Size;
  readonly inner: BroadcastTerms;
}

/** Kernels may reserve this many terms on each side of the axis: enough for any rank up to 9. */
export const MAX_BROADCAST_TERMS = 4;

/** The operand offset that `terms` give to an outer or inner index. */
export function broadcastOffset(terms: readonly BroadcastTerm[], index: number): number {
  let offset = 0;
  for (const { divisor, size, stride } of terms) {
    offset += (Math.floor(index / divisor) % size) * stride;
  }
  return offset;
}
