// Plans the three strategies of `online.cu`.

import { ceilDivide, powerOfTwoFrom } from '@softmax/core/backend';
import { PARTIAL_BYTES, WARP } from '../generated/job.js';
import { keptBytes, kernelOf, maxThreads } from './kernel.js';
import { type CudaPlan, inOneLaunch, inTwoLaunches, type Launch } from './plan.js';
import { launchOf, type Shape, slicesOf, THREAD_PACKS } from './shape.js';

/** Of a block that has a slice. A row has no more slices than that. */
const SLICE_THREADS = 256;
/** Blocks of a team on one multiprocessor, so that one loads while another waits for its team. */
const TEAM_RESIDENT = 4;
/** Over this many packs a thread's share of the block's reductions is small. */
const SHARED_PACKS = 16;

function threadsFor({ wholePacks }: Shape, each: number, max: number): number {
  return Math.min(max, powerOfTwoFrom(Math.max(WARP, wholePacks / each)));
}

function inOneBlock(shape: Shape): CudaPlan | null {
  const { problem, limits, wholePacks: cached, packSize } = shape;
  const kernel = kernelOf(shape, 'online');
  const bytes = cached * keptBytes(shape, packSize);
  const resident = limits.residentBlocks(kernel, WARP, bytes);
  if (resident === 0) return null;
  // Where the cache allows few blocks, larger ones keep enough threads resident.
  const filling = powerOfTwoFrom(maxThreads(shape) / 2 / resident);
  const wanted = Math.max(filling, threadsFor(shape, SHARED_PACKS, maxThreads(shape) / 2));
  const launch = launchOf(shape, kernel, problem.outer, threadsFor(shape, 1, wanted), bytes);
  return inOneLaunch('shared', launch, 'cached', { cached });
}

/** A team of blocks that are all resident holds the row between them. */
function inSeveralBlocks(shape: Shape, threads: number): CudaPlan | null {
  const { problem, limits, wholePacks, packSize } = shape;
  if (!limits.canCooperate) return null;
  const kernel = kernelOf(shape, 'online');
  const slotBytes = keptBytes(shape, packSize);
  const resident = Math.min(TEAM_RESIDENT, maxThreads(shape) / threads);
  const wave = resident * limits.multiprocessors;
  // As in the kernels' `sliceSize`, a slice is whole warps of packs.
  const warpsOfPacks = ceilDivide(wholePacks, WARP);
  const capacity = Math.floor(limits.sharedBytesFor(kernel, resident) / (slotBytes * WARP));
  const needed = ceilDivide(warpsOfPacks, capacity);
  if (needed > Math.min(wave, threads)) return null;
  const teams = Math.min(problem.outer, Math.floor(wave / needed));
  const useful = Math.min(threads, ceilDivide(wholePacks, threads * THREAD_PACKS));
  const slices = Math.max(needed, Math.min(useful, Math.floor(wave / teams)));
  const cached = ceilDivide(warpsOfPacks, slices) * WARP;
  const launch = { ...kernel, blocks: teams * slices, threads, sharedBytes: cached * slotBytes };
  const workspaceBytes = teams * (1 + 2 * slices) * PARTIAL_BYTES;
  return inOneLaunch('shared', launch, 'cached by several blocks', {
    slices,
    cached,
    workspaceBytes,
  });
}

/** With `spreads`, a row takes several blocks even if one could hold it. */
export function planShared(shape: Shape, spreads: boolean = false): CudaPlan | null {
  return (
    (spreads ? null : inOneBlock(shape)) ??
    inSeveralBlocks(shape, SLICE_THREADS / 2) ??
    inSeveralBlocks(shape, SLICE_THREADS)
  );
}

/** The largest block means the fewest rows in flight, of which the L2 cache holds more. */
export function planStreaming(shape: Shape): CudaPlan {
  const threads = threadsFor(shape, 1, maxThreads(shape));
  const launch = launchOf(shape, kernelOf(shape, 'online'), shape.problem.outer, threads);
  return inOneLaunch('streaming', launch);
}

export function planSplit(shape: Shape): CudaPlan {
  const { outer } = shape.problem;
  const kernel = kernelOf(shape, 'online');
  const threads = threadsFor(shape, 1, SLICE_THREADS);
  const slices = slicesOf(shape, kernel, threads);
  const teams = launchOf(shape, kernel, outer, threads).blocks;
  const launch: Launch = { ...kernel, blocks: teams * slices, threads, sharedBytes: 0 };
  return inTwoLaunches(launch, launch, slices, outer * slices * PARTIAL_BYTES);
}
