// The operands of a call that are views. Rows a fixed pitch apart go to the backend as they are.

import type { Broadcast } from '../interface/broadcast.js';
import { type OperandRole, type Operands, ROLES } from '../interface/operands.js';
import { isReduction, type Pitches, type Problem } from '../interface/problem.js';
import type { Operand } from '../tensor/shape.js';
import { isContiguous, rowPitch } from '../tensor/strides.js';
import { describeBroadcast } from './broadcast.js';
import type { Call, Given, Mutable, View } from './call.js';
import { useFeature } from './settings.js';

/** What the caller calls an operand. */
export function nameOf(role: OperandRole, { gradient }: Operands<unknown>): string {
  return role === 'input' && gradient !== null ? 'y' : ROLES[role].name;
}

/** Gives an operand's storage, and adds the operand to those that the call was `given`. */
export function noted<Storage>(
  given: Given<Storage>,
  role: OperandRole,
  operand: Operand<Storage>,
): Storage {
  given.next = { role, operand, next: given.next };
  return operand.storage;
}

/** The operands that are views. */
export function viewsAmong(given: Given<unknown>): View[] {
  const views: View[] = [];
  for (let item: Given<unknown> | null = given; item !== null; item = item.next) {
    const { layout, elements } = item.operand;
    if (layout !== undefined) views.unshift({ role: item.role, layout, elements });
  }
  return views;
}

/** Says in the problem where a view's rows are. False for a view that no backend takes. */
function posePitch({ problem: posed, dims, axis }: Call<unknown>, { role, layout }: View): boolean {
  const problem: Mutable<Problem> = posed;
  const { length, inner, operation } = problem;
  const isReduced = role === 'output' && isReduction(operation);
  const isRows = !isReduced && ROLES[role].hasRows;
  const pitch = rowPitch(layout, Math.max(0, axis - dims.length + layout.dims.length));
  if (inner > 1 || !isRows || pitch === undefined) return false;
  if (problem.pitches === undefined) useFeature(problem, 'views');
  const dense = { input: length, gradient: length, output: length, undropped: length };
  const pitches: Mutable<Pitches> = { ...dense, ...problem.pitches };
  problem.pitches = pitches;
  if (role === 'bias' || role === 'mask') {
    const { type } = problem[role] as Broadcast;
    const apart = describeBroadcast(role, type, layout.dims, dims, axis, layout.strides);
    Object.assign(problem, { [role]: apart });
  } else pitches[(role === 'lossGradient' ? 'output' : role) as keyof Pitches] = pitch;
  return true;
}

/** Puts in a call's problem the views that its backend takes, and gives those that need a copy. */
export function poseViews(call: Call<unknown>, takesViews: boolean): View[] {
  const problem: Mutable<Problem> = call.problem;
  return call.views.filter((view) => {
    // The problem has its strides already.
    if (view.role === 'history') return false;
    const { alignment } = view.layout;
    if (takesViews && alignment !== undefined && view.role !== 'indices') {
      problem.alignment = Math.min(alignment, problem.alignment ?? alignment);
      const written = isReduction(problem.operation) ? 'lossGradient' : 'output';
      if (view.role === written) problem.outputAlignment = alignment;
    }
    return !isContiguous(view.layout) && !(takesViews && posePitch(call, view));
  });
}
