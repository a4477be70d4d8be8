// Divides a tile among threads, and takes it through its phases.

import { isReduction, type Problem, type Tile } from '@softmax/core/backend';
import { BLOCK, PARTIAL_BYTES, type Phase, THREAD_PARTIALS_BYTES } from './generated/job.js';
import type { Machine } from './machine.js';
import { writesInPlace } from './planner/fast-paths.js';
import type { WasmPlan } from './planner/index.js';

/** Waking a worker takes about as long as a third of this many elements. */
export const THREADED_ELEMENTS = 2 ** 17;
/** A task is small enough to even out the threads, and large enough to hide claiming it. */
const TASK_ELEMENTS = 2 ** 14;
const MAX_TASK_ELEMENTS = 2 ** 18;
const TASKS_PER_THREAD = 32;
/** The longest row whose partial results one thread can hold. */
const UNSPLIT_LENGTH = (THREAD_PARTIALS_BYTES / PARTIAL_BYTES) * BLOCK;

/** Work for the calling thread to do before it joins the workers. */
export type Meanwhile = (() => void) | null;

/** Whether a call writes a tensor of its input's shape, which takes a finishing pass. */
export function finishes({ operation, loss }: Problem): boolean {
  return loss ? loss.hasGradient : !isReduction(operation);
}

function share(
  machine: Machine,
  phase: Phase,
  first: number,
  units: number,
  unitElements: number,
  meanwhile: Meanwhile,
): void {
  const { pool } = machine;
  const elements = units * unitElements;
  machine.job.setPhase(phase);
  if (pool === null || (meanwhile === null && (units === 1 || elements < THREADED_ELEMENTS / 2))) {
    meanwhile?.();
    machine.run(first, first + units);
    return;
  }
  const even = elements / (pool.threads * TASKS_PER_THREAD);
  const task = Math.min(MAX_TASK_ELEMENTS, Math.max(TASK_ELEMENTS, even));
  const unitsInTask = Math.ceil(task / unitElements);
  pool.run(first, units, unitsInTask, unitsInTask * unitElements, meanwhile);
}

/** With enough rows to go round, giving each thread whole ones saves two barriers a row. */
export function takesWholeRows(
  { pool }: Machine,
  problem: Problem,
  plan: WasmPlan,
  tile: Tile,
): boolean {
  if (plan.strategy !== 'split') return true;
  if (pool === null || tile.length > UNSPLIT_LENGTH) return false;
  // Only the measuring of a split row is shared, and not the selection that follows.
  if (problem.selection) return tile.outer >= pool.threads;
  // A row that cannot wait in the output needs the workspace, or it is loaded twice.
  return (writesInPlace(problem) || !finishes(problem)) && tile.outer >= 4 * pool.threads;
}

/** Runs one phase of the job that is set on `machine`. Only a slice of the axis needs phases. */
export function launch(
  machine: Machine,
  problem: Problem,
  plan: WasmPlan,
  tile: Tile,
  phase: Phase,
  meanwhile: Meanwhile,
): void {
  const { outer, length, inner } = tile;
  if (plan.slabs > 0 && phase === 'whole' && inner === problem.inner) {
    share(machine, phase, 0, outer, length * inner, meanwhile);
  } else if (plan.strategy === 'strided') {
    const across = Math.ceil(inner / plan.panelWidth);
    share(machine, phase, 0, outer * across, (length * inner) / across, meanwhile);
  } else if (phase === 'whole' && takesWholeRows(machine, problem, plan, tile)) {
    share(machine, phase, 0, outer, length, meanwhile);
  } else {
    const blocks = Math.ceil(length / BLOCK);
    for (let row = 0; row < outer; row++) {
      const during = row === 0 ? meanwhile : null;
      if (phase !== 'finish') {
        share(machine, 'sum', row * blocks, blocks, BLOCK, during);
        if (tile.firstDepth + length === problem.length) {
          share(machine, 'merge', row * blocks, 1, 0, null);
        }
      }
      if (phase === 'sum' || !finishes(problem)) continue;
      const rest = phase === 'finish' ? during : null;
      share(machine, 'finish', row * blocks, blocks, BLOCK, rest);
    }
  }
}
