import { type Loan, type Memory, messageOf, SoftmaxError } from '@softmax/core/backend';
import { deviceLost, firstFault, SOUND, watch } from './faults.js';
import { BufferPool } from './pool.js';
import type { Queue, Tracked } from './queue.js';
import { Usage } from './usage.js';

export interface Allocation {
  readonly tracked: Tracked;
  readonly bytes: number;
  /** Whether the buffer is the caller's, who may act on it as soon as a call returns. */
  readonly isBorrowed: boolean;
}

const MAP_FOR_READING = 1;
const WORD = 4;

/** Copies and bindings come in whole words. */
function wholeWords(bytes: number): number {
  return Math.ceil(bytes / WORD) * WORD;
}

/** Browsers refuse to upload a resizable buffer, and a shared one crashes Dawn in Node. */
function inPlainMemory(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const { buffer } = bytes;
  const isPlain = buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable;
  return isPlain ? (bytes as Uint8Array<ArrayBuffer>) : new Uint8Array(bytes);
}

function invalid(message: string): SoftmaxError {
  return new SoftmaxError('INVALID_ARGUMENT', message);
}

export class GpuMemory implements Memory<Allocation> {
  liveBytes = 0;
  readonly #device: GPUDevice;
  readonly #queue: Queue;
  readonly #storage: BufferPool;
  readonly #readback: BufferPool;
  readonly #borrowed = new WeakMap<GPUBuffer, Tracked>();

  constructor(device: GPUDevice, queue: Queue) {
    this.#device = device;
    this.#queue = queue;
    this.#storage = new BufferPool(
      device,
      queue,
      Usage.Storage | Usage.CopySource | Usage.CopyTarget,
    );
    this.#readback = new BufferPool(device, queue, Usage.MapRead | Usage.CopyTarget);
  }

  allocate(bytes: number): Allocation {
    this.#queue.checkAlive();
    const most = this.#device.limits.maxBufferSize;
    if (bytes > most) {
      throw new SoftmaxError(
        'OUT_OF_MEMORY',
        `A tensor of ${bytes} bytes is over this device's maxBufferSize of ${most}; call on parts, or request a device with a higher limit.`,
      );
    }
    const tracked = this.#storage.take(bytes);
    this.liveBytes += bytes;
    return { tracked, bytes, isBorrowed: false };
  }

  free({ tracked, bytes }: Allocation): void {
    this.liveBytes -= bytes;
    this.#storage.give(tracked);
  }

  borrow(buffer: GPUBuffer, bytes: number): Loan<Allocation> {
    if (typeof buffer?.mapAsync !== 'function')
      throw invalid('buffer is not a GPUBuffer; pass one.');
    if ((buffer.usage & Usage.Storage) === 0) {
      throw invalid('buffer lacks the STORAGE usage; create it with GPUBufferUsage.STORAGE.');
    }
    if (buffer.size < wholeWords(bytes)) {
      throw invalid(
        `buffer has ${buffer.size} bytes, but the tensor needs ${wholeWords(bytes)}; check dims and type.`,
      );
    }
    const tracked = this.#borrowed.get(buffer) ?? { buffer, creation: SOUND, outcome: SOUND };
    this.#borrowed.set(buffer, tracked);
    return { buffer: { tracked, bytes, isBorrowed: true }, space: buffer, offset: 0 };
  }

  write({ tracked, isBorrowed }: Allocation, source: Uint8Array): void {
    this.#queue.checkAlive();
    const { buffer } = tracked;
    if (isBorrowed && (buffer.usage & Usage.CopyTarget) === 0) {
      throw invalid('The wrapped buffer lacks the COPY_DST usage, which an upload needs.');
    }
    this.#queue.flushIfUsed(buffer);
    const whole = source.length - (source.length % WORD);
    const written = watch(this.#device, () => {
      const { queue } = this.#device;
      if (whole > 0) queue.writeBuffer(buffer, 0, inPlainMemory(source), 0, whole);
      if (whole === source.length) return;
      const last = new Uint8Array(WORD);
      last.set(source.subarray(whole));
      queue.writeBuffer(buffer, whole, last);
    });
    tracked.outcome = firstFault([tracked.creation, written]);
    this.#queue.report(tracked.outcome);
  }

  copy(source: Tracked, target: Tracked, bytes: number): void {
    if ((source.buffer.usage & Usage.CopySource) === 0) {
      throw invalid('The wrapped buffer lacks the COPY_SRC usage, which this call needs.');
    }
    this.#queue.add({
      reads: [source],
      writes: [target],
      record: ({ encoder }) =>
        encoder().copyBufferToBuffer(source.buffer, 0, target.buffer, 0, wholeWords(bytes)),
    });
  }

  async read({ tracked }: Pick<Allocation, 'tracked'>, target: Uint8Array): Promise<void> {
    this.#queue.checkAlive();
    const bytes = target.length;
    const staging = this.#readback.take(bytes);
    try {
      this.copy(tracked, staging, bytes);
      // The calls that follow in this turn join the submit.
      await undefined;
      this.#queue.flushIfUsed(staging.buffer);
      await this.#map(staging, wholeWords(bytes));
      const mapped = new Uint8Array(staging.buffer.getMappedRange(0, wholeWords(bytes)), 0, bytes);
      if (target.length !== bytes) {
        throw invalid(
          'out was detached or shrunk during the call; keep it until the promise settles.',
        );
      }
      target.set(mapped);
    } catch (error) {
      throw error instanceof SoftmaxError
        ? error
        : (this.#queue.lost ?? deviceLost(messageOf(error)));
    } finally {
      if (staging.buffer.mapState === 'mapped') staging.buffer.unmap();
      this.#readback.give(staging);
    }
  }

  /** Waits for all that was submitted. `onSubmittedWorkDone` alone resolves on a lost device. */
  async fence(): Promise<void> {
    const tracked = this.#storage.take(WORD);
    try {
      await this.read({ tracked: { ...tracked, outcome: SOUND } }, new Uint8Array(WORD));
      await this.#device.queue.onSubmittedWorkDone();
    } finally {
      this.#storage.give(tracked);
    }
  }

  /** A mapping fails on a lost device, where nothing else is reported as an error. */
  async #map({ buffer, outcome }: Tracked, bytes: number): Promise<void> {
    const mapping: Promise<void>[] = [];
    watch(this.#device, () => mapping.push(buffer.mapAsync(MAP_FOR_READING, 0, bytes)));
    const [fault, [mapped]] = await Promise.all([outcome, Promise.allSettled(mapping)]);
    this.#queue.checkAlive();
    if (fault !== null) throw fault;
    if (mapped.status === 'rejected') throw mapped.reason;
  }

  dispose(): void {
    this.#storage.dispose();
    this.#readback.dispose();
  }
}
