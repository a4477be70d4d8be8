// Takes a call through its phases, in steps that each return to JavaScript.

import {
  type DataArray,
  isReduction,
  mapOperands,
  type Operands,
  type Problem,
} from '@softmax/core/backend';
import { BLOCK, type CpuPlan, PANEL, STRATEGIES, THREADED_ELEMENTS } from './planner.js';
import type { WarmProcessor } from './processor.js';

/** As in job.h. */
enum Phase {
  Whole,
  Measure,
  Merge,
  Finish,
  Weigh,
  Sum,
}
const PARTIAL_DOUBLES = 8;

/** A task is small enough to even out the threads, and long enough for the prefetchers. */
const LEAST_TASK_ELEMENTS = 2 ** 15;
const MOST_TASK_ELEMENTS = 2 ** 19;
const TASKS_A_THREAD = 16;

/** Node-API cannot yet be relied on to know `Float16Array`. */
function asBits(array: DataArray): DataArray {
  if (array.BYTES_PER_ELEMENT !== 2 || array instanceof Uint16Array) return array;
  return new Uint16Array(array.buffer, array.byteOffset, array.length);
}

export class Launch {
  readonly #processor: WarmProcessor;
  readonly #problem: Problem;
  readonly #plan: CpuPlan;
  readonly #operands: Operands<DataArray>;
  /** The units of one phase, and the elements in each. */
  readonly #units: number;
  readonly #unitElements: number;
  readonly #sumsLosses: boolean;
  readonly #workspace: Float64Array | null;
  #phase: Phase = Phase.Whole;
  #row = 0;
  #next = 0;

  constructor(
    processor: WarmProcessor,
    problem: Problem,
    plan: CpuPlan,
    operands: Operands<DataArray>,
  ) {
    const { outer, length, inner } = problem;
    this.#processor = processor;
    this.#problem = problem;
    this.#plan = plan;
    this.#operands = mapOperands(operands, asBits);
    if (plan.strategy === 'split') {
      this.#units = Math.ceil(length / BLOCK);
      this.#unitElements = BLOCK;
      this.#phase = Phase.Measure;
    } else {
      this.#units = outer * Math.ceil(inner / PANEL);
      this.#unitElements = (outer * length * inner) / this.#units;
    }
    this.#sumsLosses = problem.loss !== null && problem.loss.reduction !== 'none';
    const losses = this.#sumsLosses ? 1 + outer * inner : 0;
    const partials = plan.strategy === 'split' ? (this.#units + 1) * PARTIAL_DOUBLES : 0;
    this.#workspace = losses + partials > 0 ? processor.takeWorkspace(losses + partials) : null;
    if (this.#sumsLosses) this.#run(Phase.Weigh, 0, 1);
  }

  /** Works on about `budget` elements, and says whether the call is then done. */
  advance(budget: number): boolean {
    for (let left = budget; left > 0; ) {
      const count = Math.min(this.#units - this.#next, Math.ceil(left / this.#unitElements));
      this.#run(this.#phase, this.#next, count);
      left -= count * this.#unitElements;
      this.#next = (this.#next + count) % this.#units;
      if (this.#next > 0 || this.#startNextPhase()) continue;
      if (this.#sumsLosses) this.#run(Phase.Sum, 0, 1);
      if (this.#workspace !== null) this.#processor.returnWorkspace(this.#workspace);
      return true;
    }
    return false;
  }

  /** Says whether there is one. */
  #startNextPhase(): boolean {
    const { operation, outer, loss } = this.#problem;
    if (this.#phase === Phase.Whole) return false;
    if (this.#phase === Phase.Measure) {
      this.#run(Phase.Merge, 0, 1);
      this.#phase = Phase.Finish;
      if (!isReduction(operation) || loss?.hasGradient) return true;
    }
    if (this.#row + 1 === outer) return false;
    this.#row++;
    this.#phase = Phase.Measure;
    return true;
  }

  #run(phase: Phase, first: number, count: number): void {
    const { input, gradient, bias, mask, output, undropped } = this.#operands;
    const { targets, weight, lossGradient, indices } = this.#operands;
    const elements = count * this.#unitElements;
    const even = elements / (this.#processor.threads * TASKS_A_THREAD);
    const task = Math.min(MOST_TASK_ELEMENTS, Math.max(LEAST_TASK_ELEMENTS, even));
    const unitsInTask = elements < THREADED_ELEMENTS ? count : Math.ceil(task / this.#unitElements);
    this.#processor.native.run(
      this.#processor.unlessLast(this.#problem),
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
      targets,
      weight,
      lossGradient,
      indices,
    );
  }
}
