// Turns a plan into commands: binds the part of each operand that a dispatch needs.

import {
  type Broadcast,
  BYTES_PER_ELEMENT,
  type DataType,
  mapOperands,
  type Operands,
  offsetRange,
  type Problem,
  type Tile,
} from '@softmax/core/backend';
import { jobWords } from './job.js';
import type { Allocation, GpuMemory } from './memory.js';
import { Pipelines } from './pipelines.js';
import { BINDING_STEP, type Dispatch, type WebGpuPlan } from './plan.js';
import type { Queue, Recorder, Tracked } from './queue.js';
import { Usage } from './usage.js';

type Range = readonly [start: number, end: number];

const WORD = 4;
/** One word of any access. Writable bindings may not overlap, so each has its own. */
const STAND_IN_BYTES = 16;

function alignedDown([start, end]: Range): Range {
  return [start - (start % BINDING_STEP), end];
}

function denseRange({ length, inner }: Problem, tile: Tile): Range {
  const start = (tile.firstOuter * length + tile.firstDepth) * inner + tile.firstInner;
  return alignedDown([
    start,
    start + ((tile.outer - 1) * length + tile.length - 1) * inner + tile.inner,
  ]);
}

function fusedRange(layout: Broadcast | null, tile: Tile): Range {
  return layout === null ? [0, 0] : alignedDown(offsetRange(layout, tile));
}

function bind({ buffer }: Tracked, type: DataType, [start, end]: Range): GPUBufferBinding {
  const size = BYTES_PER_ELEMENT[type];
  return { buffer, offset: start * size, size: Math.ceil(((end - start) * size) / WORD) * WORD };
}

export class Launcher {
  readonly #device: GPUDevice;
  readonly #queue: Queue;
  readonly #memory: GpuMemory;
  readonly #usesSubgroups: boolean;
  /** For the bindings that a call does not use, which cannot be left empty. */
  readonly #standIns: readonly [read: GPUBuffer, undropped: GPUBuffer, partials: GPUBuffer];

  constructor(device: GPUDevice, queue: Queue, memory: GpuMemory, usesSubgroups: boolean) {
    this.#device = device;
    this.#queue = queue;
    this.#memory = memory;
    this.#usesSubgroups = usesSubgroups;
    const standIn = (): GPUBuffer =>
      device.createBuffer({ size: STAND_IN_BYTES, usage: Usage.Storage });
    this.#standIns = [standIn(), standIn(), standIn()];
  }

  run(problem: Problem, plan: WebGpuPlan, operands: Operands<Allocation>): void {
    const temporaries: Allocation[] = [];
    const temporary = (bytes: number): Tracked => {
      temporaries.push(this.#memory.allocate(bytes));
      return temporaries[temporaries.length - 1].tracked;
    };
    let isBorrowed = false;
    try {
      const tracked = mapOperands(operands, (allocation, role) => {
        isBorrowed ||= allocation.isBorrowed;
        if (role === 'output' || role === 'undropped') return allocation.tracked;
        // A buffer cannot be bound both to read and to write. The kernels can read `x` and `dy`
        // through the output's binding; any rarer overlap works on a copy.
        const isWritten =
          allocation.tracked === operands.undropped?.tracked ||
          (allocation.tracked === operands.output.tracked && (role === 'bias' || role === 'mask'));
        if (!isWritten) return allocation.tracked;
        const copy = temporary(allocation.bytes);
        this.#memory.copy(allocation.tracked, copy, allocation.bytes);
        return copy;
      });
      const partials = plan.workspaceBytes > 0 ? temporary(plan.workspaceBytes) : null;
      for (const dispatch of plan.dispatches) this.#add(problem, plan, dispatch, tracked, partials);
    } finally {
      for (const allocation of temporaries) this.#memory.free(allocation);
    }
    // The caller's next commands on its own buffer must come after ours.
    if (isBorrowed) this.#queue.flush();
  }

  #add(
    problem: Problem,
    plan: WebGpuPlan,
    dispatch: Dispatch,
    operands: Operands<Tracked>,
    partials: Tracked | null,
  ): void {
    const { input, gradient, bias, mask, output, undropped } = operands;
    const record = (recorder: Recorder): void => {
      const dense = denseRange(problem, dispatch.tile);
      const biasRange = fusedRange(problem.bias, dispatch.tile);
      const maskRange = fusedRange(problem.mask, dispatch.tile);
      const [readStandIn, undroppedStandIn, partialsStandIn] = this.#standIns;
      const read = (tensor: Tracked | null, type: DataType, range: Range): GPUBufferBinding =>
        tensor === null || tensor === output ? { buffer: readStandIn } : bind(tensor, type, range);
      const words = jobWords(problem, plan, dispatch, {
        base: dense[0],
        biasBase: biasRange[0],
        maskBase: maskRange[0],
        inputIsOutput: input === output,
        gradientIsOutput: gradient === output,
        hasUndropped: undropped !== null,
      });
      const resources = [
        recorder.job(words),
        read(input, problem.type, dense),
        read(gradient, problem.type, dense),
        read(bias, problem.bias?.type ?? problem.type, biasRange),
        read(mask, 'bool', maskRange),
        bind(output, problem.type, dense),
        undropped ? bind(undropped, problem.type, dense) : { buffer: undroppedStandIn },
        partials
          ? { buffer: partials.buffer, size: plan.workspaceBytes }
          : { buffer: partialsStandIn },
      ];
      const pipelines = Pipelines.of(this.#device);
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      const pass = recorder.pass();
      pass.setPipeline(pipelines.get(problem, plan, dispatch.phase, this.#usesSubgroups));
      pass.setBindGroup(0, this.#device.createBindGroup({ layout: pipelines.bindings, entries }));
      pass.dispatchWorkgroups(dispatch.groups);
    };
    // An earlier dispatch of this call may be in an earlier submit, whose outcome counts too.
    const continues = dispatch !== plan.dispatches[0];
    const reads = [input, gradient, bias, mask, continues ? output : null];
    this.#queue.add({
      reads: reads.filter((tensor) => tensor !== null),
      writes: [output, undropped, partials].filter((tensor) => tensor !== null),
      record,
    });
  }

  dispose(): void {
    for (const buffer of this.#standIns) buffer.destroy();
  }
}
