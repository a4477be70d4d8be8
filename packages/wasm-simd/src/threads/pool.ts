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

const NAP_MS = 20;
/** Counted in naps and not by the clock, so that a suspended process is not taken for a dead one. */
const NAPS_UNTIL_LOST = 500;
/** A bound on the time of one element, for tasks that are a single very long unit. */
const ELEMENTS_PER_NAP = 100_000;

/** Waits a while for a word to leave `value`. A page's main thread may not sleep, so it spins. */
function nap(control: Int32Array, word: Control, value: number): void {
  try {
    Atomics.wait(control, word, value, NAP_MS);
  } catch {
    const until = performance.now() + NAP_MS;
    while (!changesSoon(control, word, value) && performance.now() < until);
  }
}

/** Stops the workers of an engine that was dropped without `dispose`, which frees its memory too. */
const abandoned = /* @__PURE__ */ new FinalizationRegistry<Workers>((workers) => workers.stop());

/** Shares jobs among the threads of one shared memory. The workers start with the first job. */
export class Pool {
  readonly threads: number;
  readonly workers: Workers;
  readonly #context: ThreadContext;
  readonly #kernel: Kernel;
  readonly #control: Int32Array;
  #lost = false;

  /** `context` is the calling thread's. */
  constructor(context: ThreadContext, kernel: Kernel, threads: number) {
    this.threads = threads;
    this.#context = context;
    this.#kernel = kernel;
    this.#control = controlOf(context);
    this.workers = new Workers(context, threads - 1);
    abandoned.register(this, this.workers);
  }

  /** Runs `units` units from `first`, and returns when all are done. */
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
      this.#join(NAPS_UNTIL_LOST + taskElements / ELEMENTS_PER_NAP);
    }
    this.checkAlive();
  }

  #join(patience: number): void {
    const control = this.#control;
    let naps = 0;
    for (let left = Atomics.load(control, Control.Unfinished); left > 0 && naps <= patience; ) {
      if (!changesSoon(control, Control.Unfinished, left)) nap(control, Control.Unfinished, left);
      const now = Atomics.load(control, Control.Unfinished);
      naps = now === left ? naps + 1 : 0;
      left = now;
    }
    if (naps > patience || Atomics.load(control, Control.Failed) !== 0) {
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
