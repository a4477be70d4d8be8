import { SoftmaxError, sizeClass } from '@softmax/core/backend';
import type { Queue, Tracked } from '../commands/queue.js';
import { watch } from '../device/faults.js';

/** Idle buffers beyond this are destroyed, oldest first. */
const MAX_IDLE_BYTES = 256 << 20;
const MIN_BYTES = 256;

/** Buffers of one usage, kept for reuse. */
export class BufferPool {
  readonly #device: GPUDevice;
  readonly #queue: Queue;
  readonly #usage: number;
  readonly #all = new Set<Tracked>();
  /** Oldest first. */
  readonly #idle = new Set<Tracked>();
  readonly #idleBySize = new Map<number, Tracked[]>();
  #idleBytes = 0;

  constructor(device: GPUDevice, queue: Queue, usage: number) {
    this.#device = device;
    this.#queue = queue;
    this.#usage = usage;
  }

  take(bytes: number): Tracked {
    const size = Math.min(sizeClass(bytes, MIN_BYTES), this.#device.limits.maxBufferSize);
    const idle = this.#idleBySize.get(size)?.at(-1);
    if (idle === undefined) return this.#create(size);
    this.#wake(idle);
    return idle;
  }

  #create(size: number): Tracked {
    const { made: buffer, outcome: creation } = watch(this.#device, () =>
      this.#device.createBuffer({ size, usage: this.#usage }),
    );
    if (buffer === undefined) {
      throw new SoftmaxError(
        'OUT_OF_MEMORY',
        `No buffer of ${size} bytes could be made; call on parts.`,
      );
    }
    const tracked: Tracked = { buffer, creation, outcome: creation };
    this.#all.add(tracked);
    this.#queue.report(creation);
    creation.then((fault) => {
      if (fault === null) return;
      // It is never handed out again, and what is idle makes room for the next try.
      this.trim(0);
      this.#all.delete(tracked);
    });
    return tracked;
  }

  give(tracked: Tracked): void {
    if (!this.#all.has(tracked)) return;
    const { size } = tracked.buffer;
    const ofSize = this.#idleBySize.get(size) ?? [];
    this.#idleBySize.set(size, ofSize);
    ofSize.push(tracked);
    this.#idle.add(tracked);
    this.#idleBytes += size;
    this.trim(MAX_IDLE_BYTES);
  }

  #wake(tracked: Tracked): void {
    const ofSize = this.#idleBySize.get(tracked.buffer.size) ?? [];
    ofSize.splice(ofSize.lastIndexOf(tracked), 1);
    this.#idle.delete(tracked);
    this.#idleBytes -= tracked.buffer.size;
  }

  /** Destroys idle buffers, oldest first, down to `maxBytes`. */
  trim(maxBytes: number): void {
    for (const tracked of this.#idle) {
      if (this.#idleBytes <= maxBytes) return;
      this.#wake(tracked);
      this.#all.delete(tracked);
      this.#queue.flushIfUsed(tracked.buffer);
      tracked.buffer.destroy();
    }
  }

  dispose(): void {
    for (const { buffer } of this.#all) buffer.destroy();
    this.#all.clear();
  }
}
