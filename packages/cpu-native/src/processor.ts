// The crossing to the addon: writes a job's bytes, and passes the arrays that it has.

import { allocateArray, type DataArray, type Problem, samplingOf } from '@softmax/core/backend';
import type { Arrays, NativeProcessor, Role } from './addon.js';
import {
  JOB_FIELDS_AT,
  type Phase,
  PROBLEM_AT,
  writeJobFields,
  writeSampling,
} from './generated/job.js';
import type { CpuPlan } from './planner/index.js';
import { unitsInTask } from './planner/tasks.js';

/** Larger workspaces are cheap beside their calls, and are not kept. */
const KEPT_DOUBLES = 32768;

const SAMPLING_OFFSET = JOB_FIELDS_AT.problem + PROBLEM_AT.sampling;

/** Node-API cannot yet be relied on to know `Float16Array`. */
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

  /** Runs `count` units from `first`, and returns when all are done. */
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
    // Looking through the roles takes longer than a short row does.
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
    // Core leaves a table with one plain row out of the problem. Its sizes are written over the
    // job's bytes, because copying the problem to add them would double the time of a short call.
    if (problem.selection !== null) writeSampling(this.#job, SAMPLING_OFFSET, samplingOf(problem));
    if (arrays === undefined) this.#native.run(asBits(operands.input), asBits(operands.output));
    else this.#native.run(...arrays);
  }

  /** At least `doubles`, with any contents, for one call alone. */
  takeWorkspace(doubles: number): Float64Array {
    const spare = doubles <= KEPT_DOUBLES ? this.#spare : undefined;
    if (spare !== undefined) this.#spare = undefined;
    return spare ?? (allocateArray('float64', Math.max(doubles, KEPT_DOUBLES)) as Float64Array);
  }

  returnWorkspace(workspace: Float64Array): void {
    if (workspace.length === KEPT_DOUBLES) this.#spare = workspace;
  }
}
