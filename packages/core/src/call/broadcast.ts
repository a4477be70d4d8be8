// Turns the NumPy-style broadcast of an operand, such as a bias or a mask, into the few strides
// that a kernel needs to address it.

import { invalid, SoftmaxError, show } from '../errors.js';
import { type Broadcast, type BroadcastTerm, MAX_BROADCAST_TERMS } from '../interface/broadcast.js';
import { denseStrides } from '../tensor/strides.js';
import type { DataType } from '../tensor/types.js';

/**
 * The stride of an operand with dims `own` along each of `dims`. The stride is 0 along a dim where
 * the operand is repeated. Throws if `own` does not broadcast to `dims`.
 */
function stridesOver(
  own: readonly number[],
  dims: readonly number[],
  name: string,
  ownStrides: readonly number[],
): number[] {
  const strides = dims.map(() => 0);
  for (let back = 1; back <= own.length; back++) {
    const size = own[own.length - back];
    const at = dims.length - back;
    if (at < 0 || (size !== 1 && size !== dims[at])) {
      throw invalid(
        `${name} has dims ${show(own)}, which do not broadcast to ${show(dims)}; pass at most ${dims.length} dims that, counted from the end, each match or are 1.`,
      );
    }
    if (size !== 1) strides[at] = ownStrides[own.length - back];
  }
  return strides;
}

/**
 * Merges each run of neighbouring dims along which the operand is not repeated into one term. For a
 * flat index `i` over `dims`, a term adds `⌊i / divisor⌋ % size * stride` to the offset.
 */
function mergeTerms(dims: readonly number[], strides: readonly number[]): BroadcastTerm[] {
  const terms: BroadcastTerm[] = [];
  let divisor = 1;
  for (let at = dims.length - 1; at >= 0; at--) {
    if (strides[at] !== 0) {
      const last = terms.at(-1);
      if (last !== undefined && last.divisor * last.size === divisor) {
        terms[terms.length - 1] = { ...last, size: last.size * dims[at] };
      } else {
        terms.push({ divisor, size: dims[at], stride: strides[at] });
      }
    }
    divisor *= dims[at];
  }
  return terms;
}

/**
 * Describes how an operand with dims `own` broadcasts to an input with `dims`, once that input is
 * flattened to the dims before `axis`, the axis itself, and the dims after it.
 */
export function describeBroadcast<Type extends DataType>(
  name: string,
  type: Type,
  own: readonly number[],
  dims: readonly number[],
  axis: number,
  ownStrides: readonly number[] = denseStrides(own),
): Broadcast<Type> {
  const strides = stridesOver(own, dims, name, ownStrides);
  const outer = mergeTerms(dims.slice(0, axis), strides.slice(0, axis));
  const inner = mergeTerms(dims.slice(axis + 1), strides.slice(axis + 1));
  if (Math.max(outer.length, inner.length) > MAX_BROADCAST_TERMS) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `${name} with dims ${show(own)} has more than ${MAX_BROADCAST_TERMS} separate runs of full dims on one side of the axis; expand some of its dims of 1.`,
    );
  }
  return { type, outer, axisStride: strides[axis], inner };
}
