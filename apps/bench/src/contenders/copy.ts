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
