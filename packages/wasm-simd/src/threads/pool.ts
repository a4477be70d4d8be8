// The calling thread's side of the thread pool. It posts tasks, works on them too, and waits
// for the workers. A job is one run of a kernel over units of work, such as rows, and a task is
// the units that a thread claims at once. Threads coordinate through control words, which are
// int32 in shared memory.

import { SoftmaxError } from '@softmax/core/backend';
import {
  Control,
  changesSoon,
  controlOf,
  type Kernel,
  type ThreadContext,
  work,
} from './protocol.js';
import { Workers } from './workers.js';

const WAIT_MS = 20;
/**
 * A call fails after this many waits in a row without progress. Counting waits, and not clock time,
 * keeps a suspended process from being mistaken for a dead worker.
 */
const TIMEOUTS_UNTIL_LOST = 500;
/**
 * A task may be one very long row, so the limit on waits grows by one for every this
 * many elements in a task.
 */
const ELEMENTS_PER_TIMEOUT = 100_000;

/**
 * Waits up to `WAIT_MS` for a control word to change from `value`. `Atomics.wait` throws on a
 * page's main thread, which therefore spins.
 */
function waitBriefly(control: Int32Array, word: Control, value: number): void {
  try {
    Atomics.wait(control, word, value, WAIT_MS);
  } catch {
    const until = performance.now() + WAIT_MS;
    while (!changesSoon(control, word, value) && performance.now() < until);
  }
}

/**
 * Stops the workers of an engine that is garbage-collected without `dispose`, so that its memory
 * can be freed.
 */
const abandoned = /* @__PURE__ */ new FinalizationRegistry<Workers>((workers) => workers.stop());

/** Divides jobs among the threads that share one memory. The workers start with the first job. */
export class Pool {
  readonly threads: number;
  readonly workers: Workers;
  readonly #context: ThreadContext;
  readonly #kernel: Kernel;
  readonly #control: Int32Array;
  #lost = false;

  /** `context` describes the calling thread, and `threads` includes it. */
  constructor(context: ThreadContext, kernel: Kernel, threads: number) {
    this.threads = threads;
    this.#context = context;
    this.#kernel = kernel;
    this.#control = controlOf(context);
    this.workers = new Workers(context, threads - 1);
    abandoned.register(this, this.workers);
  }

  /**
   * Runs `units` units of work from number `first`, `unitsInTask` to a task, and returns when all
   * are done. The calling thread runs `meanwhile` before it claims tasks itself.
   */
  run(
    first: number,
    units: number,
    unitsInTask: number,
    taskElements: number,
    meanwhile: (() => void) | null,
  ): void {
    this.workers.start();
    const control = this.#control;
    const tasks = Math.ceil(units / unitsInTask);
    control[Control.Tasks] = tasks;
    control[Control.FirstUnit] = first;
    control[Control.Units] = units;
    control[Control.UnitsInTask] = unitsInTask;
    Atomics.store(control, Control.Unfinished, tasks);
    Atomics.store(control, Control.Unclaimed, tasks);
    Atomics.notify(control, Control.Unclaimed, tasks);
    try {
      meanwhile?.();
    } finally {
      work(this.#context, control, this.#kernel);
      this.#join(TIMEOUTS_UNTIL_LOST + taskElements / ELEMENTS_PER_TIMEOUT);
    }
    this.checkAlive();
  }

  #join(maxTimeouts: number): void {
    const control = this.#control;
    let timeouts = 0;
    for (
      let left = Atomics.load(control, Control.Unfinished);
      left > 0 && timeouts <= maxTimeouts;
    ) {
      if (!changesSoon(control, Control.Unfinished, left))
        waitBriefly(control, Control.Unfinished, left);
      const now = Atomics.load(control, Control.Unfinished);
      timeouts = now === left ? timeouts + 1 : 0;
      left = now;
    }
    if (timeouts > maxTimeouts || Atomics.load(control, Control.Failed) !== 0) {
      this.#lost = true;
      this.workers.stop();
    }
  }

  checkAlive(): void {
    if (!this.#lost) return;
    throw new SoftmaxError(
      'DEVICE_LOST',
      'A thread of wasm-simd stopped in the middle of a call; dispose of the engine and open another.',
    );
  }
}
