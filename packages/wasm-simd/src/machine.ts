import {
  BLOCK,
  CONTROL_ADDRESS,
  PARTIAL_BYTES,
  SCRATCH_BYTES,
  SHARED_CACHE_BYTES,
  WORKSPACE_ADDRESS,
} from './generated/job.js';
import { JobWriter } from './job.js';
import { type Allocation, alignUp, createMemory, Heap } from './memory.js';
import { Pool } from './threads/pool.js';
import { importsOf, type Kernel, kernelOf } from './threads/protocol.js';

/** The exports that work on a whole call, on the calling thread. */
interface Helpers {
  indexEdits(scratch: number): void;
  addLosses(losses: number, firstRow: number, count: number, isDouble: boolean): void;
  countTargets(
    targets: number,
    count: number,
    isWide: boolean,
    classes: number,
    ignoreIndex: number,
  ): number;
}

export interface MachineOptions {
  readonly threads: number;
  /** Bytes through which host data streams. */
  readonly arenaBytes: number;
  readonly longestRow: number;
}

/**
 * Large arrays start just past a page boundary, and AMD's string copy is ten times slower between
 * addresses that nearly agree modulo 4096. So the arena starts in the middle of a page.
 */
function arenaOf({ longestRow }: MachineOptions): number {
  const partialBytes = Math.ceil(longestRow / BLOCK) * PARTIAL_BYTES;
  return alignUp(WORKSPACE_ADDRESS + SHARED_CACHE_BYTES + partialBytes, 4096) + 2048;
}

/** One WebAssembly memory with the kernels on it, and the workers that share it, if any. */
export class Machine {
  readonly memory: WebAssembly.Memory;
  readonly pool: Pool | null;
  readonly arena: number;
  readonly arenaBytes: number;
  /** Device tensors, and what a call borrows. */
  readonly heap: Heap;
  /** Brings a block of a sliced row back into the job's tile. */
  fetchBlock: ((block: number) => void) | null = null;
  /** That of the calling thread. The workers' follow it. */
  readonly scratch: number;
  readonly helpers: Helpers;
  readonly #borrowed: Allocation[] = [];
  readonly #kernel: Kernel;
  #job: JobWriter;

  static async open(module: WebAssembly.Module, options: MachineOptions): Promise<Machine> {
    const bytes = arenaOf(options) + options.arenaBytes + options.threads * SCRATCH_BYTES;
    const memory = createMemory(bytes, options.threads > 1);
    const imports = importsOf(memory, (block) => machine.fetchBlock?.(block));
    const instance = await WebAssembly.instantiate(module, imports);
    const machine: Machine = new Machine(module, memory, instance, options);
    return machine;
  }

  private constructor(
    module: WebAssembly.Module,
    memory: WebAssembly.Memory,
    instance: WebAssembly.Instance,
    options: MachineOptions,
  ) {
    const { threads, arenaBytes } = options;
    this.arena = arenaOf(options);
    this.memory = memory;
    this.arenaBytes = arenaBytes;
    this.#kernel = kernelOf(instance);
    this.helpers = instance.exports as unknown as Helpers;
    this.scratch = this.arena + arenaBytes;
    this.heap = new Heap(memory, this.scratch + threads * SCRATCH_BYTES);
    this.#job = new JobWriter(memory.buffer);
    const context = { module, memory, control: CONTROL_ADDRESS, scratch: this.scratch };
    this.pool = threads > 1 ? new Pool(context, this.#kernel, threads) : null;
  }

  get job(): JobWriter {
    if (this.#job.isDetached) this.#job = new JobWriter(this.memory.buffer);
    return this.#job;
  }

  /** The address of `bytes` that stay until `endCall`. The memory may grow. */
  borrow(bytes: number): number {
    const allocation = this.heap.allocate(bytes);
    this.#borrowed.push(allocation);
    return allocation.address;
  }

  /** Like `borrow`, but returns the bytes as an array, which is valid until the memory grows. */
  borrowBytes(bytes: number): Uint8Array {
    return this.heap.bytesOf({ address: this.borrow(bytes), bytes });
  }

  /** Lets go of what a reduction borrowed, and of the caller's arrays. */
  endCall(): void {
    while (this.#borrowed.length > 0) this.heap.free(this.#borrowed.pop() as Allocation);
    this.fetchBlock = null;
  }

  /** Runs units `first` to `end` of the job on this thread. */
  run(first: number, end: number): void {
    this.#kernel(this.scratch, first, end);
  }
}
