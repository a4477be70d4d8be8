// Runs a plan, which is the list of steps that one call takes. This file compiles the plan's
// shaders, allocates temporary buffers, copies operands that cannot be bound where they are, and
// queues one dispatch for each step.

import {
  ceilDivide,
  mapOperands,
  type Operands,
  type Problem,
  samplingOf,
} from '@softmax/core/backend';
import { type Allocation, checkUsage, recordWrite } from '../buffers/allocation.js';
import { Usage } from '../buffers/usage.js';
import type { Binding } from '../commands/bind-groups.js';
import { type Pipeline, Pipelines } from '../commands/pipelines.js';
import type { Queue, Tracked } from '../commands/queue.js';
import type { Recorder } from '../commands/recorder.js';
import { type Job, writeJob } from '../generated/job.js';
import type { GpuMemory } from '../memory.js';
import {
  LOGITS,
  type Role,
  type Scratch,
  type Step,
  type WebGpuPlan,
  WORD_BYTES,
} from '../planner/plan.js';
import { derivedOf } from '../shaders/options.js';
import { type Shader, shadersOf } from '../shaders/source.js';
import { isResult, rolesToCopy } from './aliasing.js';
import { allocationOf, bindStep, type Call } from './bindings.js';
import { pairsOf, tableBytes } from './sampling.js';

/**
 * A placeholder buffer must hold one item of whatever array a shader declares, and the largest item
 * is a vec4u.
 */
const PLACEHOLDER_BYTES = 16;

export class Launcher {
  readonly #queue: Queue;
  readonly #memory: GpuMemory;
  readonly #usesSubgroups: boolean;
  readonly #bindingBytes: number;
  readonly #pipelines: Pipelines;
  readonly #shaders = new WeakMap<WebGpuPlan, readonly Shader[]>();
  /**
   * WebGPU requires a buffer for every binding, so these fill the ones that a step does not use.
   * The first serves all read-only bindings. Writable bindings may not overlap, so the other two
   * serve one each.
   */
  readonly #placeholders: readonly Binding[];

  constructor(device: GPUDevice, queue: Queue, memory: GpuMemory, usesSubgroups: boolean) {
    this.#queue = queue;
    this.#memory = memory;
    this.#usesSubgroups = usesSubgroups;
    this.#bindingBytes = device.limits.maxStorageBufferBindingSize;
    this.#pipelines = Pipelines.of(device);
    const size = PLACEHOLDER_BYTES;
    this.#placeholders = Array.from({ length: 3 }, () => {
      return { buffer: device.createBuffer({ size, usage: Usage.Storage }), offset: 0, size };
    });
  }

  #shadersOf(problem: Problem, plan: WebGpuPlan): readonly Shader[] {
    const shaders = this.#shaders.get(plan) ?? shadersOf(problem, plan, this.#usesSubgroups);
    this.#shaders.set(plan, shaders);
    return shaders;
  }

  /** Compiles a plan's shaders in the background. Returns undefined if they are all ready. */
  prepare(problem: Problem, plan: WebGpuPlan): Promise<void> | undefined {
    const shaders = this.#shadersOf(problem, plan);
    const compiling = shaders.flatMap((shader) => this.#pipelines.prepare(shader) ?? []);
    return compiling.length === 0 ? undefined : Promise.all(compiling).then(() => {});
  }

  run(problem: Problem, plan: WebGpuPlan, operands: Operands<Allocation>): void {
    const shaders = this.#shadersOf(problem, plan);
    const pipelines = shaders.map((shader) => this.#pipelines.get(shader));
    const scratch = new Map<Scratch, Allocation>();
    const copied = rolesToCopy({ problem, operands, scratch }, plan.steps, this.#bindingBytes);
    const results = copied.filter(isResult);
    for (const role of results) checkUsage(operands[role] as Allocation, 'COPY_DST', 'this call');
    const temporaries: Allocation[] = [];
    const temporary = (bytes: number): Allocation => {
      temporaries.push(this.#memory.allocate(bytes));
      return temporaries[temporaries.length - 1];
    };
    const copyIfNeeded = (own: Allocation, role: Role): Allocation => {
      if (!copied.includes(role)) return own;
      // WebGPU copies whole words, so the operand must keep its offset within its first word.
      const lead = own.offset % WORD_BYTES;
      const copy = this.#memory.slice(temporary(lead + own.bytes), lead, own.bytes);
      if (!isResult(role)) this.#memory.copy(own, copy);
      return copy;
    };
    try {
      const used = copied.length === 0 ? operands : mapOperands(operands, copyIfNeeded);
      for (const [name, bytes] of plan.scratchBytes) scratch.set(name, temporary(bytes));
      if (plan.steps[0].table) {
        this.#memory.write(scratch.get('partials') as Allocation, tableBytes(samplingOf(problem)));
      }
      this.#enqueue({ problem, operands: used, scratch }, plan.steps, pipelines);
      for (const role of results) {
        this.#memory.copy(used[role] as Allocation, operands[role] as Allocation);
      }
    } finally {
      for (const allocation of temporaries) this.#memory.free(allocation);
    }
    // If the caller has one of these buffers too, submit now, so that the caller's next commands
    // run after ours.
    if (Object.values(operands).some((operand) => operand?.whole.isShared)) this.#queue.flush();
  }

  #enqueue(call: Call, steps: readonly Step[], pipelines: readonly Pipeline[]): void {
    const written: Tracked[] = [];
    steps.forEach((step, at) => {
      // Every buffer that an earlier step wrote counts as an input of this one. Those steps may
      // have gone into an earlier submit, and a failure there must reach this step's results.
      const reads = written.slice();
      const writes: Tracked[] = [];
      for (const slot of [...LOGITS, ...step.reads]) {
        const allocation = allocationOf(call, slot);
        if (allocation !== null) reads.push(allocation.tracked);
      }
      for (const slot of step.writes) {
        const allocation = allocationOf(call, slot);
        if (allocation === null) continue;
        reads.push(...recordWrite(allocation));
        writes.push(allocation.tracked);
        if (!written.includes(allocation.tracked)) written.push(allocation.tracked);
      }
      const pipeline = pipelines[at];
      const record = (recorder: Recorder): void => this.#record(call, step, pipeline, recorder);
      this.#queue.add({ reads, writes, creation: pipeline.creation, record });
    });
  }

  #record(call: Call, step: Step, pipeline: Pipeline, recorder: Recorder): void {
    const { reads, writes, bound } = bindStep(call, step, this.#bindingBytes);
    // No step leaves more than two of its writable bindings unused, so the placeholders 1 and 2 are
    // enough.
    let spare = 1;
    const bindings = reads.map((binding) => binding ?? this.#placeholders[0]);
    for (const binding of writes) bindings.push(binding ?? this.#placeholders[spare++]);
    const { problem } = call;
    const job: Job = {
      problem,
      derived: derivedOf(problem, step),
      bound,
      settings: problem.selection && pairsOf(samplingOf(problem), 0),
      firstSlice: step.tile.firstDepth / step.sliceLength,
      slicesInTile: ceilDivide(step.tile.length, step.sliceLength),
      ...step,
    };
    recorder.dispatch(pipeline, writeJob, job, bindings, step.groups);
  }

  dispose(): void {
    for (const { buffer } of this.#placeholders) buffer.destroy();
  }
}
