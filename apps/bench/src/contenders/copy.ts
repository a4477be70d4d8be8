import { tensorBytes } from '../plan/workload.js';
import { type Contender, type Runner, requireThreads } from './contender.js';

const PAGE_BYTES = 4096;

/**
 * Half a page out of step. Arrays allocated one after the other are often a few bytes out of step,
 * where some processors copy ten times slower.
 */
function staggeredPair(bytes: number): [Uint8Array, Uint8Array] {
  const distance = (Math.ceil(bytes / PAGE_BYTES) + 0.5) * PAGE_BYTES;
  const buffer = new ArrayBuffer(distance + bytes);
  return [new Uint8Array(buffer, 0, bytes), new Uint8Array(buffer, distance, bytes)];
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
      const [source, target] = staggeredPair(tensorBytes(workload));
      // Untouched pages would all be the system's one page of zeros, which is always in cache.
      source.fill(1);
      return {
        bytes: 2 * source.byteLength,
        run(calls: number): void {
          for (let i = 0; i < calls; i++) target.set(source);
        },
      };
    },
  }),
};
