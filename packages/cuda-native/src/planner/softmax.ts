// Chooses the strategy and launch shape for softmax, logSoftmax and their gradients. Row lengths
// are counted in packs, the 16 bytes that a thread loads with one instruction.
//
// The strategies `warp`, `registers` and `shared` hold a row in a warp's registers, a block's
// registers and shared memory. `streaming` reads it twice with one block, and `split` with several.
// `strided` takes an axis that is not the last, where the rows lie side by side as columns.

import { ceilDivide, powerOfTwoFrom } from '@softmax/core/backend';
import {
  PACK_BYTES,
  REGISTERS_PACKS,
  REGISTERS_THREADS,
  WARP,
  WARP_THREADS,
} from '../generated/job.js';
import { canPackColumns, keptBytes, kernelOf } from './kernel.js';
import { planShared, planSplit, planStreaming } from './online.js';
import { type CudaPlan, inOneLaunch, type StrategyName } from './plan.js';
import {
  columnBlock,
  isWorthSplitting,
  lanesFor,
  launchOf,
  type Shape,
  THREAD_PACKS,
} from './shape.js';

/**
 * The most elements that a thread of `warp` holds. Beyond 32, the registers would cost more
 * occupancy than giving the row a second warp does.
 */
const MAX_WARP_VALUES = 32;
const MAX_WARP_PACKS = 8;
/**
 * The bytes of shared memory that each thread of `strided` should fill. With more, too few threads
 * would be resident.
 */
const STRIDED_BYTES = 192;
/**
 * The blocks of `strided` are small, so that their shared memory lets several be resident. They are
 * `LINE_PACKS` packs wide, which is one 128-byte cache line.
 */
const STRIDED_BLOCK_THREADS = 128;
const LINE_PACKS = 8;
const SECTOR_BYTES = 32;
const wholeWarps = (threads: number): number => Math.max(1, ceilDivide(threads, WARP)) * WARP;

function planWarp(shape: Shape): CudaPlan | null {
  const { wholePacks, edges, packSize, problem } = shape;
  const each = Math.max(THREAD_PACKS, powerOfTwoFrom(wholePacks / WARP));
  if (each > Math.min(MAX_WARP_PACKS, MAX_WARP_VALUES / packSize)) return null;
  // A row needs enough lanes for its edges, the elements outside complete packs, and one lane holds
  // only half a pack's worth of those. A mask has one byte for each element, so with a mask a row
  // needs more lanes for its loads to fill a memory sector.
  const forMask = problem.mask === null ? 1 : Math.min(wholePacks, SECTOR_BYTES / packSize);
  const lanes = powerOfTwoFrom(Math.max(lanesFor(wholePacks), edges / (packSize / 2), forMask));
  const threads = Math.min(WARP_THREADS, wholeWarps(problem.outer * lanes));
  const kernel = kernelOf(shape, 'warp', `warp${each}`);
  const launch = launchOf(shape, kernel, ceilDivide(problem.outer * lanes, threads), threads);
  return inOneLaunch('warp', launch, `${lanes} lanes`, { lanes });
}

function planRegisters(shape: Shape, minResident: number = 1): CudaPlan | null {
  const threads = wholeWarps(shape.wholePacks / REGISTERS_PACKS);
  const kernel = kernelOf(shape, 'registers');
  if (threads > REGISTERS_THREADS) return null;
  if (shape.limits.residentBlocks(kernel, threads, 0) < minResident) return null;
  return inOneLaunch('registers', launchOf(shape, kernel, shape.problem.outer, threads));
}

/**
 * Plans rows that are too few to fill the device. `split` reads them twice, which is cheap while
 * they fit in half of the L2 cache. Larger inputs use `shared` across several blocks, if possible.
 */
function planFewRows(shape: Shape): CudaPlan {
  const { problem, limits, packs, packSize } = shape;
  const staysInL2 = problem.outer * packs * keptBytes(shape, packSize) <= limits.l2Bytes / 2;
  return (staysInL2 ? null : planShared(shape, true)) ?? planSplit(shape);
}

/** Plans `strided` with blocks that are at least `side` packs of columns wide. */
function stridedBy(shape: Shape, side: number): CudaPlan {
  const { problem, packSize } = shape;
  const { inner } = problem;
  const isPacked = canPackColumns(shape);
  const slotBytes = keptBytes(shape, isPacked ? packSize : 1);
  const { columns, lanes, depth } = columnBlock(shape, isPacked ? inner / packSize : inner, {
    each: STRIDED_BYTES / Math.max(slotBytes, PACK_BYTES),
    threads: STRIDED_BLOCK_THREADS,
    side: isPacked ? side : WARP,
  });
  const kernel = kernelOf(shape, 'strided', isPacked ? 'packed' : 'single');
  const threads = lanes * depth;
  const slots = ceilDivide(problem.length, depth) * threads;
  const cached = slots * slotBytes <= shape.limits.sharedBytesFor(kernel, 1) ? slots : 0;
  const launch = launchOf(shape, kernel, ceilDivide(columns, lanes), threads, cached * slotBytes);
  const details = [depth > 1 && 'axis shared', cached > 0 && 'cached'];
  return inOneLaunch('strided', launch, details.filter(Boolean).join(', '), { lanes, cached });
}

function planStrided(shape: Shape): CudaPlan {
  const plans = [LINE_PACKS, LINE_PACKS / 2].map((side) => stridedBy(shape, side));
  return plans.find(({ cached }) => cached) ?? plans[0];
}

const PLANNERS: Readonly<Record<StrategyName, (shape: Shape) => CudaPlan | null>> = {
  warp: planWarp,
  registers: planRegisters,
  shared: planShared,
  streaming: planStreaming,
  split: planSplit,
  strided: planStrided,
};

/**
 * Plans a softmax or its gradient. Returns null if the rows are too long for `pinned`, the
 * strategy that the user has forced.
 */
export function planSoftmax(shape: Shape, pinned?: StrategyName): CudaPlan | null {
  if (pinned !== undefined) return PLANNERS[pinned](shape);
  if (shape.problem.inner > 1) return planStrided(shape);
  if (isWorthSplitting(shape)) return planFewRows(shape);
  // `registers` is chosen only if two of its blocks fit on a multiprocessor, so that one
  // can load while the other reduces.
  return planWarp(shape) ?? planRegisters(shape, 2) ?? planShared(shape) ?? planStreaming(shape);
}
