// Decides which operands of a call must be copied because they share a buffer with something that
// the call writes. WebGPU does not let a dispatch bind one buffer both for reading and for writing,
// even at ranges that do not overlap.

import { isReduction } from '@softmax/core/backend';
import type { Allocation } from '../buffers/allocation.js';
import type { Role, Step } from '../planner/plan.js';
import { bytesTogether, type Call } from './bindings.js';

/**
 * The kernels can access these operands through the output's binding if they lie in its buffer, so
 * they rarely need a copy. A role is the name of an operand.
 */
const SHARING_ROLES = ['input', 'gradient', 'undropped'] as const;

/**
 * Whether the call writes to the temporary copy of this operand, which must then be copied back
 * afterwards.
 */
export function isResult(role: Role): boolean {
  return role === 'output' || role === 'indices';
}

function sharesBuffer(a: Allocation | null | undefined, b: Allocation | null | undefined): boolean {
  return Boolean(a) && a?.tracked.buffer === b?.tracked.buffer;
}

/**
 * Lists the operands that need a temporary buffer for this call. The result of a reduction
 * (logSumExp, crossEntropy, topK or sample) gets one if it shares its buffer with any other
 * operand, because it is small and cheap to copy. An input gets one if it lies in a buffer that is
 * written and cannot be read through the output's binding.
 */
export function rolesToCopy(call: Call, steps: readonly Step[], bindingBytes: number): Role[] {
  const { operands, problem } = call;
  const outputRole = isReduction(problem.operation) ? 'lossGradient' : 'output';
  const output = operands[outputRole];
  const { undropped } = operands;
  const roles: Role[] = [];
  for (const role in operands) if (operands[role as Role]) roles.push(role as Role);

  // An input can use the output's binding only if one binding is large enough for both, in
  // every dispatch of the call.
  const fitsOutputBinding = (role: 'input' | 'gradient'): boolean => {
    if (operands[role]?.offset === output?.offset) return true;
    const sharers = SHARING_ROLES.filter((other) => sharesBuffer(operands[other], output));
    return steps.every(
      (step) => bytesTogether(call, step, [outputRole, ...sharers]) <= bindingBytes,
    );
  };
  return roles.filter((role) => {
    const own = operands[role];
    if (role === outputRole || role === 'undropped') return false;
    if (isResult(role)) {
      return roles.some((other) => other !== role && sharesBuffer(own, operands[other]));
    }
    if (!sharesBuffer(own, output)) return sharesBuffer(own, undropped);
    return (role !== 'input' && role !== 'gradient') || !fitsOutputBinding(role);
  });
}
