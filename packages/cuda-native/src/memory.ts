// The memory of device tensors: its allocation, and the copies between it and the host.

import { type Loan, type Memory, SoftmaxError } from '@softmax/core/backend';
import type { BufferId, BufferRange, Device } from './addon.js';
import { PACK_BYTES } from './generated/job.js';
import type { Pool } from './pool.js';
import { PIECE_BYTES, STAGING_BYTES } from './staging.js';
import type { Stream, Transfer } from './stream.js';

export interface Allocation extends BufferRange {
  /** Facts about the whole buffer. All parts of one buffer refer to the same object. */
  readonly whole: {
    /** Whether the caller has the buffer's address, and so may use it on other CUDA streams. */
    isShared: boolean;
    /** The buffer's address modulo PACK_BYTES, the size of the kernels' aligned loads. */
    readonly misalignment: number;
  };
}

/**
 * Copies pass through a fixed amount of pinned host memory, the staging memory. When that is full,
 * an upload keeps a copy of its data so that it can return without waiting. This is the most host
 * memory that the kept data may take.
 */
const MAX_HELD_BYTES = 256 << 20;

function tryCopy(bytes: Uint8Array): Uint8Array | undefined {
  try {
    return new Uint8Array(bytes);
  } catch {
    return undefined;
  }
}

/**
 * Allocates device tensors from a pool, and copies their data in pieces through pinned host memory.
 */
export class DeviceMemory implements Memory<Allocation> {
  liveBytes = 0;
  readonly #device: Device;
  readonly #stream: Stream;
  readonly #pool: Pool;
  #heldBytes = 0;

  constructor(device: Device, stream: Stream, pool: Pool) {
    this.#device = device;
    this.#stream = stream;
    this.#pool = pool;
  }

  allocate(bytes: number): Allocation {
    const id = this.#pool.take(bytes);
    this.liveBytes += bytes;
    return { id, offset: 0, bytes, whole: { isShared: false, misalignment: 0 } };
  }

  free({ id, bytes, whole }: Allocation): void {
    // The caller may have queued work on this buffer in the default stream, so whatever reuses the
    // buffer must wait for that work.
    if (whole.isShared) this.#stream.submitCleanup(() => this.#device.followDefaultStream());
    this.#pool.putBack(id, bytes);
    this.liveBytes -= bytes;
  }

  slice(buffer: Allocation, offset: number, bytes: number): Allocation {
    return { ...buffer, offset: buffer.offset + offset, bytes };
  }

  borrow(pointer: bigint, bytes: number): Loan<Allocation> {
    const { id, allocation } = this.#device.borrow(pointer, bytes);
    return {
      buffer: {
        id,
        offset: 0,
        bytes,
        whole: { isShared: true, misalignment: Number(pointer % BigInt(PACK_BYTES)) },
      },
      space: allocation,
      offset: Number(pointer - allocation),
      release: () => this.#stream.submitCleanup(() => this.#device.giveBack(id)),
    };
  }

  /**
   * Returns a buffer's address for the caller to use. From now on, work on the buffer is ordered
   * with the default stream, as it is for borrowed memory.
   */
  share({ id, offset, whole }: Allocation): bigint {
    whole.isShared = true;
    this.#stream.inOrder(true, () => undefined);
    return this.#device.addressOf(id) + BigInt(offset);
  }

  write(buffer: Allocation, source: Uint8Array): void {
    this.#stream.inOrder(buffer.whole.isShared, () => this.#queueWrite(buffer, source));
  }

  #queueWrite({ id, offset: start }: Allocation, source: Uint8Array): void {
    // If the stream is idle, waiting for staging memory means waiting only for the transfer over
    // the bus, which is faster than making another copy on the host.
    const waitsForBusOnly = source.length > STAGING_BYTES && this.#stream.isIdle;
    for (let offset = 0; offset < source.length; offset += PIECE_BYTES) {
      const piece = source.subarray(offset, offset + PIECE_BYTES);
      const direct: Transfer = {
        bytes: piece.length,
        start: (stagedAt) => this.#device.upload(id, start + offset, stagedAt, piece),
      };
      while (!this.#stream.tryStart(direct)) {
        const mayHold = this.#heldBytes + source.length - offset <= MAX_HELD_BYTES;
        if (mayHold && !waitsForBusOnly && this.#hold(id, start + offset, piece)) break;
        this.#stream.waitForOldest();
      }
    }
  }

  /**
   * Copies `piece` on the host and queues the upload of that copy. Returns false if the host has no
   * memory for it.
   */
  #hold(id: BufferId, offset: number, piece: Uint8Array): boolean {
    const held = tryCopy(piece);
    if (held === undefined) return false;
    this.#heldBytes += held.length;
    this.#stream.enqueue({
      bytes: held.length,
      start: (stagedAt) => {
        this.#heldBytes -= held.length;
        this.#device.upload(id, offset, stagedAt, held);
      },
    });
    this.#stream.watch();
    return true;
  }

  read(buffer: Allocation, target: Uint8Array): Promise<void> {
    const { length } = target;
    return new Promise((resolve, reject) => {
      const finish = (): void => {
        if (target.length === length) resolve();
        else {
          const message =
            'The result was detached or resized before it arrived; await the call first.';
          reject(new SoftmaxError('INVALID_ARGUMENT', message));
        }
      };
      this.#stream.inOrder(buffer.whole.isShared, () =>
        this.#queueRead(buffer, target, finish, reject),
      );
      this.#stream.watch();
    });
  }

  readSync(buffer: Allocation, target: Uint8Array): void {
    this.#queueRead(buffer, target);
    this.#stream.drain();
  }

  /**
   * Queues a download in pieces. The driver writes only to staging memory, and the JavaScript
   * thread copies from there, so detaching `target` meanwhile cannot corrupt memory.
   */
  #queueRead(
    { id, offset: start }: Allocation,
    target: Uint8Array,
    finish?: () => void,
    fail?: (error: SoftmaxError) => void,
  ): void {
    const { length } = target;
    for (let offset = 0; offset < length; offset += PIECE_BYTES) {
      const piece = target.subarray(offset, offset + PIECE_BYTES);
      const bytes = piece.length;
      this.#stream.enqueue({
        bytes,
        start: (stagedAt) => this.#device.download(id, start + offset, stagedAt, bytes),
        finish: (stagedAt) => {
          this.#device.readStaged(stagedAt, piece);
          if (offset + bytes === length) finish?.();
        },
        fail,
      });
    }
  }
}
