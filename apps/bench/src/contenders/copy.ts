import { tensorBytes } from '../plan/workload.js';
import { type Contender, type Runner, requireThreads } from './contender.js';

/** Makes a function that copies `bytes` so many times. Workers get its source, so it stands alone. */
export function copier(bytes: number): (calls: number) => void {
  const pageBytes = 4096;
  // Half a page out of step. Arrays allocated one after the other are often a few bytes out of
  // step, where some processors copy ten times slower.
  const distance = (Math.ceil(bytes / pageBytes) + 0.5) * pageBytes;
  const buffer = new ArrayBuffer(distance + bytes);
  // Untouched pages would all be the system's one page of zeros, which is always in cache.
  const source = new Uint8Array(buffer, 0, bytes).fill(1);
  const target = new Uint8Array(buffer, distance, bytes);
  return (calls: number): void => {
    for (let i = 0; i < calls; i++) target.set(source);
  };
}

/** A softmax reads and writes every element, so a copy of the same tensor is its ceiling. */
export const copy: Contender = {
  id: 'copy',
  role: 'ceiling',
  open: async () => ({
    hardware: 'cpu',
    modes: ['host'],
    device: 'TypedArray.prototype.set',
    async prepare({ workload }): Promise<Runner> {
      requireThreads(workload.threads, 1);
      const bytes = tensorBytes(workload);
      return { bytes: 2 * bytes, run: copier(bytes) };
    },
  }),
};

/** Threads beside the caller's, each with a `copier` of its own. */
export interface CopyWorkers {
  /** Settles when each has made that many copies. */
  run(calls: number): Promise<unknown>;
  dispose(): void | Promise<void>;
}

/**
 * The ceiling on any number of threads. Each copies a part of its own, because V8 copies shared
 * memory a word at a time and not with memcpy.
 */
export function copyWith(start: (count: number, bytes: number) => Promise<CopyWorkers>): Contender {
  return {
    ...copy,
    async open(options) {
      const alone = await copy.open(options);
      const prepare: typeof alone.prepare = async (inputs, mode): Promise<Runner> => {
        const { threads } = inputs.workload;
        if (threads === 1) return alone.prepare(inputs, mode);
        const part = Math.ceil(tensorBytes(inputs.workload) / threads);
        const own = copier(part);
        const workers = await start(threads - 1, part);
        return {
          bytes: 2 * part * threads,
          async run(calls: number): Promise<void> {
            const done = workers.run(calls);
            own(calls);
            await done;
          },
          dispose: workers.dispose,
        };
      };
      return { ...alone, prepare };
    },
  };
}
