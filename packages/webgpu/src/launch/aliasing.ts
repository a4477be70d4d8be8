// A dispatch cannot bind one buffer both to read and to write, even at ranges that lie apart.

import { isReduction } from '@softmax/core/backend';
import type { Allocation } from '../buffers/allocation.js';
import type { Role, Step } from '../planner/plan.js';
import { bytesTogether, type Call } from './bindings.js';

/** The kernels can reach these through the binding of the result that has the input's shape. */
const SHARING_ROLES = ['input', 'gradient', 'undropped'] as const;

/** Whether the copy of a role is written by the call, and so goes back afterwards. */
export function isResult(role: Role): boolean {
  return role === 'output' || role === 'indices';
}

function isTogether(a: Allocation | null | undefined, b: Allocation | null | undefined): boolean {
  return Boolean(a) && a?.tracked.buffer === b?.tracked.buffer;
}

/**
 * The operands that need a buffer of their own for the call: a reduced result that shares one, as it
 * is small, and whatever is read from a written buffer but cannot share the output's binding.
 */
export function rolesToCopy(call: Call, steps: readonly Step[], bindingBytes: number): Role[] {
  const { operands, problem } = call;
  const outputRole = isReduction(problem.operation) ? 'lossGradient' : 'output';
  const output = operands[outputRole];
  const { undropped } = operands;
  const roles: Role[] = [];
  for (const role in operands) if (operands[role as Role]) roles.push(role as Role);

  const fitsOutputBinding = (role: 'input' | 'gradient'): boolean => {
    if (operands[role]?.offset === output?.offset) return true;
    const sharers = SHARING_ROLES.filter((other) => isTogether(operands[other], output));
    return steps.every(
      (step) => bytesTogether(call, step, [outputRole, ...sharers]) <= bindingBytes,
    );
  };
  return roles.filter((role) => {
    const own = operands[role];
    if (role === outputRole || role === 'undropped') return false;
    if (isResult(role)) {
      return roles.some((other) => other !== role && isTogether(own, operands[other]));
    }
    if (!isTogether(own, output)) return isTogether(own, undropped);
    return (role !== 'input' && role !== 'gradient') || !fitsOutputBinding(role);
  });
}
