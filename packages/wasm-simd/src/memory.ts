// Creates the WebAssembly memory, and allocates device tensors in it. A device tensor is one that
// stays in this memory between calls.

import { type Memory, SoftmaxError } from '@softmax/core/backend';

const PAGE = 65536;
const CACHE_LINE = 64;
/**
 * A kernel may read this far past the end of a tensor when it prefetches, so the memory always
 * extends that far.
 */
const OVERRUN_BYTES = 64 << 10;
/**
 * The memory ends one page below 4 GiB, so that no address that a kernel forms, even to prefetch,
 * wraps around 2³².
 */
const MAX_BYTES = 2 ** 32 - PAGE;

export function alignUp(value: number, step: number = CACHE_LINE): number {
  return Math.ceil(value / step) * step;
}

/**
 * Creates a memory of at least `bytes`. A shared memory reserves its maximum size at once, which a
 * small device may refuse, so the maximum is halved until it succeeds.
 */
export function createMemory(bytes: number, shared: boolean): WebAssembly.Memory {
  const initial = Math.ceil((bytes + OVERRUN_BYTES) / PAGE);
  for (let maximum = MAX_BYTES / PAGE; ; maximum >>= 1) {
    try {
      return new WebAssembly.Memory({ initial, maximum, shared });
    } catch (cause) {
      if (maximum >> 1 >= initial) continue;
      throw new SoftmaxError(
        'OUT_OF_MEMORY',
        `A WebAssembly memory of ${bytes} bytes could not be allocated; dispose of engines that are not in use.`,
        { cause },
      );
    }
  }
}

export interface Allocation {
  readonly address: number;
  readonly bytes: number;
}

interface Gap {
  start: number;
  end: number;
}

/**
 * A first-fit allocator for device tensors. It uses the WebAssembly memory from address `base` on,
 * and grows it as needed.
 */
export class Heap implements Memory<Allocation> {
  liveBytes = 0;
  readonly #memory: WebAssembly.Memory;
  /** The free ranges, in address order. The last one has no end. */
  readonly #gaps: Gap[];

  constructor(memory: WebAssembly.Memory, base: number) {
    this.#memory = memory;
    this.#gaps = [{ start: base, end: Number.POSITIVE_INFINITY }];
  }

  allocate(bytes: number): Allocation {
    const size = alignUp(bytes);
    const index = this.#gaps.findIndex(({ start, end }) => end - start >= size);
    const gap = this.#gaps[index];
    const address = gap.start;
    this.#reach(address + size + OVERRUN_BYTES, bytes);
    gap.start += size;
    if (gap.start === gap.end) this.#gaps.splice(index, 1);
    this.liveBytes += bytes;
    return { address, bytes };
  }

  #reach(end: number, asked: number): void {
    const missing = end - this.#memory.buffer.byteLength;
    if (missing <= 0) return;
    try {
      this.#memory.grow(Math.ceil(Math.min(missing, 2 ** 32) / PAGE));
    } catch (cause) {
      throw new SoftmaxError(
        'OUT_OF_MEMORY',
        `A tensor of ${asked} bytes could not be allocated while ${this.liveBytes} bytes are in use, because WebAssembly memory is limited to 4 GiB or less; dispose of device tensors, or pass host data, which needs none.`,
        { cause },
      );
    }
  }

  free({ address, bytes }: Allocation): void {
    const gaps = this.#gaps;
    const freed: Gap = { start: address, end: address + alignUp(bytes) };
    let index = gaps.findIndex(({ start }) => start > address);
    if (gaps[index].start === freed.end) freed.end = gaps.splice(index, 1)[0].end;
    if (index > 0 && gaps[index - 1].end === address)
      freed.start = gaps.splice(--index, 1)[0].start;
    gaps.splice(index, 0, freed);
    this.liveBytes -= bytes;
  }

  slice({ address }: Allocation, offset: number, bytes: number): Allocation {
    return { address: address + offset, bytes };
  }

  /** Returns an allocation's bytes as an array, which is valid until the memory grows. */
  bytesOf({ address, bytes }: Allocation): Uint8Array {
    return new Uint8Array(this.#memory.buffer, address, bytes);
  }

  write(allocation: Allocation, source: Uint8Array): void {
    this.bytesOf(allocation).set(source);
  }

  async read({ address }: Allocation, target: Uint8Array): Promise<void> {
    target.set(this.bytesOf({ address, bytes: target.length }));
  }
}
