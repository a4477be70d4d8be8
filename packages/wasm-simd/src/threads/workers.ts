// Manages the lifetime of the worker threads that share one WebAssembly memory.

import { messageOf } from '@softmax/core/backend';
import { SCRATCH_BYTES } from '../generated/job.js';
import { Control, controlOf, STOP, type ThreadContext } from './protocol.js';
import { spawn, type Terminable } from './spawn.js';

/**
 * Starts and stops a pool's workers. A running worker keeps this object alive through its error
 * listener, so the object must not refer to the pool, which could then never be garbage-collected.
 */
export class Workers {
  /**
   * The reason why a worker failed to start, once that is known. The calling thread then does that
   * worker's tasks.
   */
  unavailableReason: string | undefined;
  readonly #context: ThreadContext;
  readonly #count: number;
  #started: Terminable[] | null = null;

  /**
   * `context` describes the calling thread. The scratch memory of the `count` workers follows that
   * thread's.
   */
  constructor(context: ThreadContext, count: number) {
    this.#context = context;
    this.#count = count;
  }

  start(): void {
    if (this.#started !== null) return;
    const fail = (reason: string): void => {
      this.unavailableReason = `a worker did not start (${reason})`;
    };
    this.#started = [];
    try {
      for (let thread = 1; thread <= this.#count; thread++) {
        const scratch = this.#context.scratch + thread * SCRATCH_BYTES;
        this.#started.push(spawn({ ...this.#context, scratch }, fail));
      }
    } catch (error) {
      fail(messageOf(error));
    }
  }

  stop(): void {
    const control = controlOf(this.#context);
    Atomics.store(control, Control.Unclaimed, STOP);
    Atomics.notify(control, Control.Unclaimed);
    for (const worker of this.#started ?? []) worker.terminate();
    this.#started = [];
  }
}
