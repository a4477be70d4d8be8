// Produces the results of a reduction whose input has no elements. Backends are never given an
// empty input, so this package handles these calls itself.

import { operandType } from '../interface/operands.js';
import type { Problem } from '../interface/problem.js';
import { allocateArray, bytesOf } from '../tensor/arrays.js';
import { computeType } from '../tensor/types.js';
import type { Call } from './call.js';
import { SHAPES_ONLY } from './location.js';

/** The result for a row of no elements, or for the loss of no rows. */
export function emptyValue({ operation, loss, emptyRows, sink }: Problem): number {
  if (operation === 'logSumExp') return sink?.value ?? Number.NEGATIVE_INFINITY;
  return (loss ? loss.reduction === 'mean' : emptyRows === 'nan') ? Number.NaN : 0;
}

/**
 * Rewrites a `logSumExp` over empty rows that has a tensor of sinks (one extra logit for each
 * row's sum), and leaves any other call alone. Each result is then the row's sink, which core
 * cannot read on a device. So each row gets one logit of -Infinity, which adds nothing, and a
 * kernel broadcasts and converts the sink. The new input is allocated in host memory, unless the
 * call is only being explained.
 */
export function padEmptyRows<Storage>(call: Call<Storage>): void {
  const { location, problem, operands, result } = call;
  if (!problem.sink?.tensor) return;
  const type = computeType(problem.type);
  Object.assign(problem, { type, length: 1, scale: 1, bias: null, mask: null, causal: null });
  operands.bias = null;
  operands.mask = null;
  call.views = call.views.filter(({ role }) => operands[role] !== null);
  if (location === SHAPES_ONLY) return;
  const logits = allocateArray(type, result.elements) as Float32Array;
  operands.input = logits.fill(Number.NEGATIVE_INFINITY) as Storage;
}

/** Fills the results with `emptyValue`, and any indices with -1, by calling `write`. */
export function writeEmptyResults<Storage>(
  { problem, operands: { output, indices }, result: { type, elements } }: Call<Storage>,
  write: (storage: Storage, bytes: Uint8Array) => void,
): void {
  if (output === null || elements === 0) return;
  write(output, bytesOf((allocateArray(type, elements) as Float32Array).fill(emptyValue(problem))));
  if (indices === null) return;
  // Bytes of 0xff make -1 in both int32 and int64.
  write(indices, bytesOf(allocateArray(operandType(problem, 'indices'), elements)).fill(0xff));
}
