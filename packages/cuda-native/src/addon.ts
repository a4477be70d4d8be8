// Finds the addon, and says what it offers. Its methods check their arguments, and throw
// `SoftmaxError`s.

import { arch, platform } from 'node:os';
import { loadNativeAddon, type Operands, SoftmaxError } from '@softmax/core/backend';
import type { Hardware } from './planner/limits.js';

export type BufferId = number;
export type EventId = number;
export type KernelId = number;
export type ModuleId = number;

/** A part of a buffer, in bytes. */
export interface BufferRange {
  readonly id: BufferId;
  readonly offset: number;
  readonly bytes: number;
}

export interface DeviceFacts extends Hardware {
  readonly name: string;
  readonly memoryBytes: number;
  /** Whether the driver is as new as the toolkit that assembled the kernels. */
  readonly takesMachineCode: boolean;
}

/** One stream on a device's primary context, and a stretch of pinned memory to stage copies in. */
export interface Device {
  open(deviceIndex: number, stagingBytes: number, stream?: bigint): Promise<void>;
  /** Waits for the stream, and releases everything. Garbage collection does the same. */
  dispose(): void;
  describe(): DeviceFacts;

  allocate(bytes: number): BufferId;
  /** Waits for the stream first. */
  free(buffer: BufferId): void;
  /** Names someone else's memory. `allocation` is the start of the reserved addresses that hold it. */
  borrow(pointer: bigint, bytes: number): { id: BufferId; allocation: bigint };
  giveBack(buffer: BufferId): void;
  addressOf(buffer: BufferId): bigint;

  /** Copies `source` to the staging memory now, and queues its copy from there to the buffer. */
  upload(buffer: BufferId, offset: number, stagedAt: number, source: Uint8Array): void;
  /** Queues a copy to the staging memory. */
  download(buffer: BufferId, offset: number, stagedAt: number, bytes: number): void;
  /** Copies out of the staging memory now. */
  collect(stagedAt: number, target: Uint8Array): void;
  copy(target: BufferId, source: BufferId, bytes: number): void;

  /** Loads a fatbin or compiles PTX, on a thread of Node's pool. Machine code that is refused gives 0. */
  loadModule(image: Uint8Array): Promise<ModuleId>;
  loadModuleSync(image: Uint8Array): ModuleId;
  findKernel(module: ModuleId, entry: string): KernelId;
  launch(
    job: Uint8Array,
    kernel: KernelId,
    blocks: number,
    threads: number,
    sharedBytes: number,
    operands: Operands<BufferId | BufferRange> & { readonly sampling?: BufferId },
    workspace: BufferId | null,
  ): void;

  /** For the benchmark: cuDNN's softmax, or with a gradient its backward pass. `type` is as in a job. */
  openCudnn(): void;
  runCudnn(
    type: number,
    outer: number,
    length: number,
    inner: number,
    input: BufferId,
    gradient: BufferId | null,
    output: BufferId,
  ): void;

  createEvent(isTimed: boolean): EventId;
  destroyEvent(event: EventId): void;
  record(event: EventId): void;
  hasHappened(event: EventId): boolean;
  /** Waits on a thread of Node's pool. */
  wait(event: EventId): Promise<void>;
  waitSync(event: EventId): void;
  millisecondsBetween(start: EventId, end: EventId): number;
  isIdle(): boolean;
  /** Later work waits for what CUDA's default stream has been given, or the reverse. Not on a caller's stream. */
  followDefaultStream(): void;
  leadDefaultStream(): void;
  synchronize(): void;
}

interface Addon {
  readonly Device: new (errorClass: typeof SoftmaxError) => Device;
}

/** Names one binary and not their folder, so that a file tracer such as `@vercel/nft` ships only it. */
function binaryUrl(): URL {
  return new URL(`../dist/native/${platform()}-${arch()}/cuda-native.node`, import.meta.url);
}

export async function openDevice(
  deviceIndex: number,
  stagingBytes: number,
  stream?: bigint,
): Promise<Device> {
  const folder = import.meta.url && new URL('..', binaryUrl()).href;
  // In one expression, TypeScript 7.0 drops the parentheses that `new` needs.
  const addon = loadNativeAddon('cuda-native', folder) as Addon;
  const device = new addon.Device(SoftmaxError);
  await device.open(deviceIndex, stagingBytes, stream);
  return device;
}
