// Calls the addon: it writes a job (the struct of parameters that a kernel is given) into the
// addon's buffer, and passes the call's arrays.

import { allocateArray, type DataArray, type Problem, samplingOf } from '@softmax/core/backend';
import type { Arrays, NativeProcessor, Role } from './addon.js';
import { type Phase, writeJobFields } from './generated/job.js';
import type { CpuPlan } from './planner/index.js';
import { unitsInTask } from './planner/tasks.js';

/**
 * A workspace is a call's temporary array. One of up to this many doubles is reused between calls.
 * A larger one is allocated each time, which costs little next to a call that needs so much.
 */
const KEPT_DOUBLES = 32768;

/**
 * Returns a `Float16Array` as a `Uint16Array` over the same memory, because not every version of
 * Node-API accepts the former.
 */
function asBits(array: DataArray): DataArray {
  if (array.BYTES_PER_ELEMENT !== 2 || array instanceof Uint16Array) return array;
  return new Uint16Array(array.buffer, array.byteOffset, array.length);
}

export class Processor {
  readonly #native: NativeProcessor;
  readonly #job: DataView;
  readonly #roles: readonly Role[];
  readonly #plainRoles: number;
  readonly #threads: number;
  #spare: Float64Array | undefined;

  constructor(native: NativeProcessor, roles: readonly Role[], threads: number) {
    this.#native = native;
    this.#job = new DataView(native.job);
    this.#roles = roles;
    this.#plainRoles = (1 << roles.indexOf('input')) | (1 << roles.indexOf('output'));
    this.#threads = threads;
  }

  /**
   * Runs one phase (step) of a call on `count` units of work from `first`, and returns when all are
   * done. A unit is a row, a group of rows or a part of a row, as `plan` decides.
   */
  run(
    problem: Problem,
    plan: CpuPlan,
    operands: Arrays,
    phase: Phase = 'whole',
    first: number = 0,
    count: number = plan.units,
    row: number = 0,
    workspace?: Float64Array,
  ): void {
    const { strategy, layout, group, paths } = plan;
    const isForward = problem.operation === 'softmax' || problem.operation === 'logSoftmax';
    let roles = this.#plainRoles;
    let arrays: DataArray[] | undefined;
    // A softmax or logSoftmax without extra options has only an input and an output. It skips this
    // search for operands, which takes longer than the softmax of a short row.
    if (!isForward || !paths.isPlain || problem.features || workspace !== undefined) {
      arrays = [];
      for (let role = 0; role < this.#roles.length; role++) {
        const array = operands[this.#roles[role]];
        if (!array) continue;
        roles |= 1 << role;
        arrays.push(asBits(array));
      }
      if (workspace !== undefined) arrays.push(workspace);
    }
    const unitCost = phase === 'index' ? plan.indexDoubles / count : plan.unitElements;
    const task = unitsInTask(count, unitCost, this.#threads);
    const end = first + count;
    writeJobFields(this.#job, 0, {
      problem,
      firstEntry: problem.selection && { settings: samplingOf(problem).rows[0] },
      strategy,
      layout,
      group,
      paths,
      phase,
      roles,
      row,
      first,
      end,
      unitsInTask: task,
    });
    if (arrays === undefined) this.#native.run(asBits(operands.input), asBits(operands.output));
    else this.#native.run(...arrays);
  }

  /**
   * Returns an array of at least `doubles` elements with arbitrary contents. No other call gets it
   * until it is passed to `returnWorkspace`.
   */
  takeWorkspace(doubles: number): Float64Array {
    const spare = doubles <= KEPT_DOUBLES ? this.#spare : undefined;
    if (spare !== undefined) this.#spare = undefined;
    return spare ?? (allocateArray('float64', Math.max(doubles, KEPT_DOUBLES)) as Float64Array);
  }

  returnWorkspace(workspace: Float64Array): void {
    if (workspace.length === KEPT_DOUBLES) this.#spare = workspace;
  }
}
