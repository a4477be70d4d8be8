// The results of a reduction whose input has no elements.

import { type Operands, operandType } from '../interface/operands.js';
import type { Problem } from '../interface/problem.js';
import { allocateArray, bytesOf } from '../tensor/arrays.js';
import type { Shape } from '../tensor/shape.js';
import { computeType } from '../tensor/types.js';
import type { Call, Mutable } from './call.js';

export function emptyValue({ operation, loss, emptyRows, sink }: Problem): number {
  if (operation === 'logSumExp') return sink?.value ?? Number.NEGATIVE_INFINITY;
  return (loss ? loss.reduction === 'mean' : emptyRows === 'nan') ? Number.NaN : 0;
}

/**
 * The `logSumExp` of an empty row is its sink, but a backend never sees an empty problem, and core
 * cannot read a sink on the device. So each row gets one logit of -Infinity, which adds nothing, and
 * a kernel broadcasts and converts the sink. The new input is in host memory, if it `needsData`.
 */
export function padEmptyRows<Storage>(call: Call<Storage>, needsData: boolean): Call<Storage> {
  const { operands, result } = call;
  const problem: Mutable<Problem> = call.problem;
  const type = computeType(problem.type);
  Object.assign(problem, { type, length: 1, scale: 1, bias: null, mask: null, causal: null });
  operands.bias = null;
  operands.mask = null;
  if (needsData) {
    const logits = allocateArray(type, result.elements) as Float32Array;
    operands.input = logits.fill(Number.NEGATIVE_INFINITY) as Storage;
  }
  return { ...call, views: call.views.filter(({ role }) => operands[role] !== null) };
}

export function writeEmptyResults<Storage>(
  problem: Problem,
  { output, indices }: Operands<Storage>,
  { type, elements }: Shape,
  write: (storage: Storage, bytes: Uint8Array) => void,
): void {
  if (elements === 0) return;
  write(output, bytesOf((allocateArray(type, elements) as Float32Array).fill(emptyValue(problem))));
  if (indices === null) return;
  // All ones are -1 in either type.
  write(indices, bytesOf(allocateArray(operandType(problem, 'indices'), elements)).fill(0xff));
}
