// Defines the interface that everything the benchmark times must implement. A `Contender`
// is opened once for a run, and then prepares a `Runner` for each workload (one operation
// with its shape, type and options).

import { type Accuracy, type FloatArray, SoftmaxError } from '@softmax/core';
import type { Inputs } from '../measure/inputs.js';
import type { Mode } from '../plan/workload.js';

/**
 * A `backend` is a @softmax backend, and a `peer` is another library. A `ceiling` is a plain memory
 * copy, whose speed is the most that a memory-bound softmax could reach.
 */
type Role = 'backend' | 'peer' | 'ceiling';

/**
 * A clock that replaces the wall clock and counts only part of each call, such as its time on a
 * GPU.
 */
export interface DeviceClock {
  /** The name of the clock. Only results that were timed by the same clock are compared. */
  readonly name: string;
  /** Makes the call `calls` times, and returns the total seconds that this clock measured. */
  time(calls: number): Promise<number>;
}

/** One call with its data in place, ready to be repeated and timed. */
export interface Runner {
  /**
   * Makes the call `calls` times. It returns, or its promise resolves, when the last call has
   * finished.
   */
  run(calls: number): void | Promise<void>;
  /**
   * Returns the last call's result for checking, with 16-bit floats as raw bits. Every runner,
   * except a ceiling's, must have either this method or `fault`.
   */
  result?(): FloatArray | Promise<FloatArray>;
  /** Returns the indices that the last `topK` or `sample` call selected. */
  indices?(): Int32Array | undefined | Promise<Int32Array | undefined>;
  /**
   * Checks a result that is not a tensor, such as a token id. Returns what is wrong, or undefined.
   */
  fault?(): string | undefined;
  /** If this clock is present, the runner is timed by it instead of by the wall clock. */
  readonly clock?: DeviceClock;
  /**
   * Makes the call once on a simulator, and returns counters such as bytes read. A runner that has
   * this method is never timed.
   */
  count?(): Promise<Record<string, number>>;
  dispose?(): void | Promise<void>;
  readonly strategy?: string;
  readonly kernel?: string;
  /** Selects the spec's error bounds for CPUs or for GPUs. The default is `cpu`. */
  readonly accuracy?: Accuracy;
  /**
   * The number of bytes that one call reads and writes. By default
   * this is derived from the workload.
   */
  readonly bytes?: number;
  /**
   * How long the library's thread pool keeps spinning after a call. The benchmark sleeps this long,
   * so that those threads do not take cores from the next contender.
   */
  readonly spinSeconds?: number;
  /**
   * Overrides how long one timed batch of calls should last. A GPU needs longer batches, because
   * the wait at the end of a batch would otherwise be a large part of its time.
   */
  readonly sampleSeconds?: number;
}

/** A contender whose library has loaded, and which can now prepare calls. */
export interface OpenContender {
  readonly id: string;
  readonly role: Role;
  /**
   * Names the kind of hardware, such as `cpu`. Results are compared with the ceiling that has the
   * same name.
   */
  readonly hardware: string;
  readonly modes: readonly Mode[];
  /**
   * True if the library cannot write into a given array. One timing is then reported for both the
   * `allocating` mode (a new result array) and the `host` mode (a reused one).
   */
  readonly alwaysAllocates?: true;
  readonly device?: string;
  /** True if the device is a simulator. Its times would mean nothing, so it is not timed. */
  readonly simulated?: true;
  /**
   * True if the device is a GPU API emulated on the CPU. Its times can be compared with each other,
   * but are not GPU speeds.
   */
  readonly software?: true;
  readonly version?: string;
  readonly notes?: readonly string[];
  /**
   * The names of the backend's strategies, which are its alternative kernel algorithms. Any of them
   * can be forced with `OpenOptions.strategy`.
   */
  readonly strategies?: readonly string[];
  /**
   * Sets up one workload. It calls `decline` if the library cannot do the
   * same work as the other contenders.
   */
  prepare(inputs: Inputs, mode: Mode): Promise<Runner>;
  dispose?(): void;
}

export interface OpenOptions {
  /** The largest number of threads that any workload of the run uses. */
  readonly threads: number;
  readonly strategy?: string;
  /**
   * If this is `false`, WebAssembly backends use plain SIMD128 even where relaxed SIMD is
   * available.
   */
  readonly relaxedSimd?: boolean;
  /** Forces `cpu-native` to use its build for this instruction set, such as `avx2`. */
  readonly instructionSet?: string;
}

/**
 * A library or backend that can be timed. It loads nothing until `open`, which rejects if the
 * contender cannot run on this machine.
 */
export interface Contender {
  readonly id: string;
  readonly role: Role;
  /**
   * The id of a contender that this one depends on. If the dependency fails to open, this contender
   * is skipped without a message of its own.
   */
  readonly needs?: string;
  /**
   * True if the contender runs only when the user or a preset (a named benchmark setup) names it.
   */
  readonly isOnRequest?: true;
  /**
   * The @softmax packages that must be built for this contender. The default is the one named by
   * `id`.
   */
  readonly packages?: readonly string[];
  open(options: OpenOptions): Promise<Omit<OpenContender, 'id' | 'role' | 'software'>>;
}

export function decline(reason: string): never {
  throw new SoftmaxError('UNSUPPORTED', reason);
}

export function requireThreads(wanted: number, available: number, why = ''): void {
  if (wanted === available) return;
  const threads = available === 1 ? 'one thread' : `${available} threads`;
  decline(`it runs on ${threads} here, not ${wanted}${why && ` (${why})`}`);
}
