// Takes a call through its phases, in steps that each return to JavaScript.

import { type DataArray, mapOperands, type Operands, type Problem } from '@softmax/core/backend';
import type { Processor } from './addon.js';
import { BLOCK, type CpuPlan, PANEL, STRATEGIES, THREADED_ELEMENTS } from './planner.js';

/** As in job.h. */
enum Phase {
  Whole,
  Measure,
  Merge,
  Finish,
}

/** A task is small enough to even out the threads, and long enough for the prefetchers. */
const LEAST_TASK_ELEMENTS = 2 ** 15;
const MOST_TASK_ELEMENTS = 2 ** 19;
const TASKS_A_THREAD = 16;

/** Node-API cannot yet be relied on to know `Float16Array`. */
function asBits(array: DataArray): DataArray {
  if (array.BYTES_PER_ELEMENT !== 2 || array instanceof Uint16Array) return array;
  return new Uint16Array(array.buffer, array.byteOffset, array.length);
}

/** Reading a problem takes the addon about a microsecond, and loops repeat the same one. */
const lastProblems = new WeakMap<Processor, Problem>();

function isSame(problem: Problem, last: Problem | undefined): boolean {
  return (
    problem.operation === last?.operation &&
    problem.type === last.type &&
    problem.outer === last.outer &&
    problem.length === last.length &&
    problem.inner === last.inner &&
    Object.is(problem.scale, last.scale) &&
    problem.bias === last.bias &&
    problem.mask === last.mask &&
    problem.causal?.queries === last.causal?.queries &&
    problem.causal?.offset === last.causal?.offset &&
    problem.emptyRows === last.emptyRows &&
    problem.dropout === last.dropout
  );
}

export class Launch {
  readonly #processor: Processor;
  readonly #threads: number;
  readonly #problem: Problem;
  readonly #plan: CpuPlan;
  readonly #operands: Operands<DataArray>;
  /** The units of one phase, and the elements in each. */
  readonly #units: number;
  readonly #unitElements: number;
  readonly #workspace: Float64Array | null = null;
  #phase: Phase = Phase.Whole;
  #row = 0;
  #next = 0;

  constructor(
    processor: Processor,
    threads: number,
    problem: Problem,
    plan: CpuPlan,
    operands: Operands<DataArray>,
  ) {
    const { outer, length, inner } = problem;
    this.#processor = processor;
    this.#threads = threads;
    this.#problem = problem;
    this.#plan = plan;
    this.#operands = mapOperands(operands, asBits);
    if (plan.strategy === 'split') {
      this.#units = Math.ceil(length / BLOCK);
      this.#unitElements = BLOCK;
      this.#workspace = new Float64Array(2 * this.#units);
      this.#phase = Phase.Measure;
    } else {
      this.#units = outer * Math.ceil(inner / PANEL);
      this.#unitElements = (outer * length * inner) / this.#units;
    }
  }

  /** Works on about `budget` elements, and says whether the call is then done. */
  advance(budget: number): boolean {
    for (let left = budget; left > 0; ) {
      const count = Math.min(this.#units - this.#next, Math.ceil(left / this.#unitElements));
      this.#run(this.#phase, this.#next, count);
      left -= count * this.#unitElements;
      this.#next = (this.#next + count) % this.#units;
      if (this.#next > 0) continue;
      if (this.#phase === Phase.Whole) return true;
      if (this.#phase === Phase.Measure) {
        this.#run(Phase.Merge, 0, 1);
        this.#phase = Phase.Finish;
      } else {
        if (++this.#row === this.#problem.outer) return true;
        this.#phase = Phase.Measure;
      }
    }
    return false;
  }

  #run(phase: Phase, first: number, count: number): void {
    const { input, gradient, bias, mask, output, undropped } = this.#operands;
    const elements = count * this.#unitElements;
    const even = elements / (this.#threads * TASKS_A_THREAD);
    const task = Math.min(MOST_TASK_ELEMENTS, Math.max(LEAST_TASK_ELEMENTS, even));
    const unitsInTask = elements < THREADED_ELEMENTS ? count : Math.ceil(task / this.#unitElements);
    const repeats = isSame(this.#problem, lastProblems.get(this.#processor));
    if (!repeats) lastProblems.set(this.#processor, this.#problem);
    this.#processor.run(
      repeats ? null : this.#problem,
      STRATEGIES.indexOf(this.#plan.strategy),
      phase,
      this.#row,
      first,
      first + count,
      unitsInTask,
      this.#workspace,
      input,
      gradient,
      bias,
      mask,
      output,
      undropped,
    );
  }
}
