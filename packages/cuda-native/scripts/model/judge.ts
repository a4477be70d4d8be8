// The performance model. It compares what the PTX simulator counted for a call with a GPU's
// published limits, and lists the targets that the call misses. Nothing here is a measured time.

import { BYTES_PER_ELEMENT } from '@softmax/core/backend';
import type { Gpu } from '@softmax/ptx-sim';
import type { Case } from './cases.js';
import type { Profile } from './profile.js';

/** The fraction of a GPU's published bandwidth that a plain copy is taken to reach. */
const COPY_FRACTION = 0.9;
/** A multiprocessor issues at most this many warp instructions in one cycle. */
const SCHEDULERS = 4;
/** The latency of a load from device memory. It is an assumption, as NVIDIA publishes no figure. */
const LATENCY_SECONDS = 600e-9;
/** The target for memory traffic, as a multiple of the least that the call could move. */
const MAX_TRAFFIC = 1.05;

export type Miss = 'traffic' | 'instructions' | 'conflicts' | 'loads' | 'resident';

export interface Verdict {
  /** How many blocks of the first launch fit on a multiprocessor at once. */
  readonly resident: number;
  /**
   * `bytesInFlight` is what one multiprocessor has requested when all its warps wait for loads. It
   * must reach `bytesNeeded` to keep memory busy.
   */
  readonly bytesInFlight: number;
  readonly bytesNeeded: number;
  /**
   * The instructions run, as a fraction of those that the GPU can issue in the time that it takes
   * to read each input and write each result once.
   */
  readonly instructions: number;
  /**
   * The fraction of the kernel's traffic that comes from reading the input a second
   * time and missing the L2 cache.
   */
  readonly beyondL2: number;
  /** The bytes moved to and from device memory, as a multiple of the least possible. */
  readonly traffic: number;
  readonly misses: readonly Miss[];
}

export function judge(call: Case, gpu: Gpu, profile: Profile): Verdict {
  const { limits, plan, rows, warps, counters } = profile;
  const { operation, type, dims, fusion } = call;
  const [launch] = plan.launches;
  const resident = limits.residentBlocks(launch, launch.threads, launch.sharedBytes);

  const tensorBytes = rows * dims[1] * BYTES_PER_ELEMENT[type];
  const visible = fusion === 'scale, mask, causal' ? 0.5 : 1;
  const leastRead = tensorBytes * visible * (operation === 'softmaxBackward' ? 2 : 1);
  const leastWritten = operation === 'logSumExp' ? rows * BYTES_PER_ELEMENT.float32 : tensorBytes;
  const least = leastRead + leastWritten;
  // Every row reads the same mask, which stays in the caches, so its bytes are not counted as
  // traffic.
  const maskBytes = fusion ? rows * dims[1] * visible : 0;
  const readAgain = counters.globalReadBytes - maskBytes - leastRead;

  // Some kernels read a row twice. The second read is taken to hit the L2 cache only if the rows
  // that are between their two reads fit in half of it. With two launches that is every row, and
  // with one launch only the rows of the resident blocks.
  const allRows = dims.reduce((product, size) => product * size) / dims[1];
  const rowsInBlock = (rows * launch.threads) / (warps * 32);
  const blocks = Math.min(launch.blocks, resident * gpu.multiprocessors);
  const waitingRows = plan.launches.length > 1 ? allRows : blocks * rowsInBlock;
  const isHeld = (waitingRows * leastRead) / rows <= gpu.l2Bytes / 2;
  // Extra reads of under half the input are not a second pass. They are the partial sums of rows
  // that several blocks share, and the unaligned ends of rows, which are small enough to ignore.
  const fromMemory = isHeld || readAgain < leastRead / 2 ? 0 : readAgain;
  const traffic = (leastRead + fromMemory + counters.globalWriteBytes) / least;

  const bytesPerSecond = COPY_FRACTION * gpu.bytesPerSecond;
  const issuedPerSecond = gpu.multiprocessors * SCHEDULERS * gpu.boostHertz;
  const instructions = counters.warpInstructions / ((least / bytesPerSecond) * issuedPerSecond);
  const residentWarps = ((blocks / gpu.multiprocessors) * launch.threads) / 32;
  const bytesInFlight =
    (residentWarps * (counters.globalReadBytes - maskBytes)) / counters.loadWaits;
  // Warps wait for loads but not for stores, so only the reads' part of the bandwidth has to be in
  // flight.
  const bytesNeeded =
    ((leastRead / least) * bytesPerSecond * LATENCY_SECONDS) / gpu.multiprocessors;

  const isInRegisters = plan.strategy === 'warp' || plan.strategy === 'registers';
  const checks: Record<Miss, boolean> = {
    traffic: traffic <= MAX_TRAFFIC,
    instructions: instructions <= call.maxInstructions,
    conflicts: counters.bankConflicts === 0,
    loads:
      bytesInFlight >= bytesNeeded &&
      !(isInRegisters && launch.module !== 'loss' && counters.loadWaits > warps),
    resident: resident >= 2 || launch.sharedBytes > limits.sharedBytesFor(launch, 2),
  };
  return {
    ...{ resident, bytesInFlight, bytesNeeded, instructions, traffic },
    beyondL2: fromMemory / (counters.globalReadBytes + counters.globalWriteBytes),
    misses: (Object.keys(checks) as Miss[]).filter((miss) => !checks[miss]),
  };
}
