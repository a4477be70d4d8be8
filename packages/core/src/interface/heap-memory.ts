// A ready-made `Memory` for backends that run on the CPU.

import { allocateArray } from '../tensor/arrays.js';
import type { Memory } from './runtime.js';

/** Makes a `Memory` whose buffers are ordinary Uint8Arrays. */
export function heapMemory(): Memory<Uint8Array> {
  let liveBytes = 0;
  return {
    get liveBytes(): number {
      return liveBytes;
    },
    allocate(bytes: number): Uint8Array {
      const buffer = allocateArray('bool', bytes) as Uint8Array;
      liveBytes += bytes;
      return buffer;
    },
    free(buffer: Uint8Array): void {
      liveBytes -= buffer.length;
    },
    slice: (buffer, offset, bytes) => buffer.subarray(offset, offset + bytes),
    write: (buffer, source) => buffer.set(source),
    read: async (buffer, target) => target.set(buffer),
  };
}
