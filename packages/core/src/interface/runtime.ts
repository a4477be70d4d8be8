import type { Feature } from '../call/options.js';
import type { DataArray, FloatType } from '../tensor/types.js';
import type { Operands } from './operands.js';
import type { Problem } from './problem.js';

/** Which of the spec's two sets of error bounds applies. */
export type Accuracy = 'cpu' | 'gpu';

/** What every backend factory accepts. */
export interface BackendOptions<Strategy extends string = string> {
  /** Pins one kernel strategy. A call that the strategy cannot take is `UNSUPPORTED`. */
  readonly strategy?: Strategy;
}

/** What a factory such as `wasmSimd()` returns. It holds no resource and can be opened many times. */
export interface Backend {
  readonly name: string;
  /** The values that the factory's `strategy` option takes. */
  readonly strategies: readonly string[];
  /** Rejects with `UNAVAILABLE` where the backend cannot run. */
  open(): Promise<Runtime>;
}

/** What an open backend says of itself. */
export interface RuntimeInfo {
  readonly device: string;
  readonly types: readonly FloatType[];
  /** The most CPU threads that one call uses. */
  readonly threads: number;
  readonly accuracy: Accuracy;
  /** Anything that limits the backend here, such as why it has only one thread. */
  readonly notes: readonly string[];
}

/** A planner's choice. A backend extends it with its launch shape. */
export interface Plan {
  readonly strategy: string;
  /** Names the exact kernel. The suite tests both sides of every width at which it changes. */
  readonly kernel: string;
}

/**
 * A backend's memory. Writes, runs, reads and frees take effect in the order they were called, so
 * a buffer may be freed while queued work still uses it. No size is ever 0.
 */
export interface Memory<Buffer> {
  /** Bytes allocated and not yet freed. */
  readonly liveBytes: number;
  /** Throws `OUT_OF_MEMORY`. The contents are unspecified. */
  allocate(bytes: number): Buffer;
  free(buffer: Buffer): void;
  /** The caller may change `source` as soon as this returns. */
  write(buffer: Buffer, source: Uint8Array): void;
  read(buffer: Buffer, target: Uint8Array): Promise<void>;
  /** For the feature `views`: a part of a buffer, from any element on. It is never freed. */
  slice?(buffer: Buffer, offset: number, bytes: number): Buffer;
  /** A blocking `read`. It gives a backend without `runHost` its `engine.sync`. */
  readSync?(buffer: Buffer, target: Uint8Array): void;
}

/** An open backend: memory, a planner and kernels. Whatever it throws is a `SoftmaxError`. */
export interface Runtime<Buffer = unknown, Planned extends Plan = Plan> {
  readonly info: RuntimeInfo;
  /** Core hands it no problem that uses another. They are not in `info`, which backends borrow. */
  readonly features?: readonly Feature[];
  readonly memory: Memory<Buffer>;
  /** Pure, and called before any allocation. Throws `UNSUPPORTED` for what the backend cannot do. */
  plan(problem: Problem): Planned;
  /**
   * Compiles or loads what `run` would need. It gives a promise only if that is not yet over, and
   * staged promise calls then wait for it, in order.
   */
  preparePlan?(problem: Problem, plan: Planned): Promise<void> | undefined;
  /** Runs or queues a call on the backend's memory. */
  run(problem: Problem, plan: Planned, operands: Operands<Buffer>): void;
  /** Runs a call on the caller's arrays. Without it, core copies them through `memory`. */
  runHost?(problem: Problem, plan: Planned, operands: Operands<DataArray>): void;
  /** Whether a host call that succeeds writes every element of its results, so none is zeroed first. */
  readonly fillsResults?: boolean;
  /** The promise view's `runHost`, for a backend that can let the event loop turn meanwhile. */
  runHostAsync?(problem: Problem, plan: Planned, operands: Operands<DataArray>): Promise<void>;
  /** Settles when all queued work has finished. */
  synchronize(): Promise<void>;
  /** Releases everything, live buffers too. Called once, when no promise is pending. */
  dispose(): void;
}
