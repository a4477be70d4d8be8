// Computes occupancy: how many blocks of a kernel fit on a multiprocessor. The driver
// could answer that too, but only after compiling the kernel, and occupancy is needed
// earlier, to choose which kernel to load.

import { ceilDivide } from '@softmax/core/backend';
import { WARP } from '../generated/job.js';
import type { KernelName } from './plan.js';

export interface Hardware {
  /** The compute capability as one number, such as 86 for sm_86. */
  readonly architecture: number;
  readonly multiprocessors: number;
  /**
   * `threads`, `blocks` and `sharedBytes` are the most that one multiprocessor can hold at a time.
   */
  readonly threads: number;
  readonly blocks: number;
  readonly sharedBytes: number;
  /** The shared memory that the driver reserves for itself in each block. */
  readonly reservedSharedBytes: number;
  readonly l2Bytes: number;
  /** Whether the device supports cooperative launches, in which all blocks run at the same time. */
  readonly canCooperate: boolean;
}

/**
 * The resources that one kernel uses on one architecture, as `ptxas` reported them in the build.
 */
export interface Resources {
  readonly entry: string;
  readonly architecture: number;
  readonly registers: number;
  readonly sharedBytes: number;
  readonly stackBytes: number;
  readonly spillBytes: number;
}

export interface DeviceLimits extends Hardware {
  /** Returns how many blocks of this kernel and size fit on one multiprocessor, which may be 0. */
  residentBlocks(kernel: KernelName, threads: number, sharedBytes: number): number;
  /**
   * Returns the most dynamic shared memory that a block can have if `resident` blocks are to fit on
   * a multiprocessor.
   */
  sharedBytesFor(kernel: KernelName, resident: number): number;
}

/**
 * A multiprocessor has four schedulers, each with 16,384 registers of its own. A thread is
 * allotted registers in multiples of 8.
 */
const SCHEDULERS = 4;
const SCHEDULER_REGISTERS = 16384;
const REGISTER_STEP = 8;
/** Shared memory is allotted in multiples of at most this many bytes, on any supported GPU. */
const SHARED_STEP = 256;

const roundUp = (value: number, step: number): number => ceilDivide(value, step) * step;

export function limitsOf(hardware: Hardware, all: readonly Resources[]): DeviceLimits {
  // A GPU runs the code for the newest architecture that is not newer than its own. After the sort,
  // that one is the last to enter the map.
  const runnable = all.filter(({ architecture }) => architecture <= hardware.architecture);
  runnable.sort((a, b) => a.architecture - b.architecture);
  const byEntry = new Map(runnable.map((kernel) => [kernel.entry, kernel]));
  const resourcesOf = ({ entry }: KernelName): Resources => byEntry.get(entry) as Resources;
  const fixedBytes = (kernel: KernelName): number =>
    resourcesOf(kernel).sharedBytes + hardware.reservedSharedBytes;
  return {
    ...hardware,
    residentBlocks(kernel, threads, sharedBytes): number {
      const warpRegisters = roundUp(resourcesOf(kernel).registers, REGISTER_STEP) * WARP;
      const warps = SCHEDULERS * Math.floor(SCHEDULER_REGISTERS / warpRegisters);
      const byThreads = Math.min(hardware.threads, warps * WARP) / roundUp(threads, WARP);
      const byMemory =
        hardware.sharedBytes / roundUp(fixedBytes(kernel) + sharedBytes, SHARED_STEP);
      return Math.floor(Math.min(hardware.blocks, byThreads, byMemory));
    },
    sharedBytesFor: (kernel, resident) =>
      Math.floor(hardware.sharedBytes / resident / SHARED_STEP) * SHARED_STEP - fixedBytes(kernel),
  };
}
