// The protocol by which threads share a job, which is one run of a kernel over units of work such
// as rows. A task is a range of those units. The calling thread posts a number of tasks in shared
// memory, and every thread that is awake claims them one at a time, the caller included. So a call
// never waits for a worker to start or wake.

export type Kernel = (scratch: number, first: number, end: number) => void;

/**
 * Returns the kernels' imports. Only the calling thread's kernel calls `fetchBlock`, so workers
 * leave it out.
 */
export function importsOf(
  memory: WebAssembly.Memory,
  fetchBlock: (block: number) => void = () => {},
): WebAssembly.Imports {
  return { env: { memory }, host: { fetchBlock } };
}

export function kernelOf(instance: WebAssembly.Instance): Kernel {
  return instance.exports.run as Kernel;
}

/**
 * Everything that a thread needs to run jobs. `control` and `scratch` are the addresses of the
 * control words and of the thread's private memory.
 */
export interface ThreadContext {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly control: number;
  readonly scratch: number;
}

/**
 * The indices of the int32 control words. `Unclaimed` and `Unfinished` each have a cache line of
 * their own, as all threads update them.
 */
export enum Control {
  /** The number of tasks that no thread has claimed, or `STOP`. Idle workers sleep on this word. */
  Unclaimed = 0,
  /** The number of tasks that are not done yet. The calling thread waits for it to reach 0. */
  Unfinished = 16,
  Failed = 32,
  Tasks,
  FirstUnit,
  Units,
  UnitsInTask,
  Count,
}

export const STOP = -1;

export function controlOf({ memory, control }: ThreadContext): Int32Array {
  return new Int32Array(memory.buffer, control, Control.Count);
}

/** Claims and runs tasks until none is left. */
export function work(context: ThreadContext, control: Int32Array, kernel: Kernel): void {
  for (;;) {
    const unclaimed = Atomics.load(control, Control.Unclaimed);
    if (unclaimed <= 0) return;
    const seen = Atomics.compareExchange(control, Control.Unclaimed, unclaimed, unclaimed - 1);
    if (seen !== unclaimed) continue;
    // The other control words are read only after the claim. The caller cannot post the next job
    // while a claimed task is unfinished.
    const size = control[Control.UnitsInTask];
    const start = (control[Control.Tasks] - unclaimed) * size;
    const end = Math.min(control[Control.Units] >>> 0, start + size);
    const first = control[Control.FirstUnit] >>> 0;
    try {
      kernel(context.scratch, first + start, first + end);
    } catch {
      Atomics.store(control, Control.Failed, 1);
    }
    if (Atomics.sub(control, Control.Unfinished, 1) === 1) {
      Atomics.notify(control, Control.Unfinished);
    }
  }
}

/**
 * A thread spins this many times before it sleeps. That takes some tens of microseconds, which is
 * longer than the gap between the passes over a row, or between calls in a loop.
 */
const SPINS = 50_000;

/** Spins briefly, and returns whether the control word changed from `value` in that time. */
export function changesSoon(control: Int32Array, word: Control, value: number): boolean {
  for (let spin = 0; spin < SPINS; spin++) {
    // A plain read is several times cheaper in V8, but need not see another thread's write. So
    // every 16th spin also reads atomically.
    if (control[word] !== value || (spin % 16 === 0 && Atomics.load(control, word) !== value)) {
      return true;
    }
  }
  return false;
}
