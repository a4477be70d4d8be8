// Plans the softmaxes and their gradients.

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

/** Past 32 values a thread, registers cost more occupancy than a second warp would. */
const MAX_WARP_VALUES = 32;
const MAX_WARP_PACKS = 8;
/** The most that a thread of `strided` should keep of the axis. More leaves too few resident. */
const STRIDED_BYTES = 192;
/** Its blocks are small, for the same reason, and their lanes span one 128-byte line. */
const STRIDED_BLOCK_THREADS = 128;
const LINE_PACKS = 8;
const SECTOR_BYTES = 32;
const wholeWarps = (threads: number): number => Math.max(1, ceilDivide(threads, WARP)) * WARP;

function planWarp(shape: Shape): CudaPlan | null {
  const { wholePacks, edges, packSize, problem } = shape;
  const each = Math.max(THREAD_PACKS, powerOfTwoFrom(wholePacks / WARP));
  if (each > Math.min(MAX_WARP_PACKS, MAX_WARP_VALUES / packSize)) return null;
  // A lane has room for half a pack of edges. A mask takes more lanes to fill its sectors.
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

/** Two plain launches do, while their second read finds the rows in half of the L2 cache. */
function planFewRows(shape: Shape): CudaPlan {
  const { problem, limits, packs, packSize } = shape;
  const staysInL2 = problem.outer * packs * keptBytes(shape, packSize) <= limits.l2Bytes / 2;
  return (staysInL2 ? null : planShared(shape, true)) ?? planSplit(shape);
}

/** `side` is the packs that a block takes side by side, at least. */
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

/** Returns null if the rows are too long for the pinned strategy. */
export function planSoftmax(shape: Shape, pinned?: StrategyName): CudaPlan | null {
  if (pinned !== undefined) return PLANNERS[pinned](shape);
  if (shape.problem.inner > 1) return planStrided(shape);
  if (isWorthSplitting(shape)) return planFewRows(shape);
  // With one resident block, nothing would load while it reduces.
  return planWarp(shape) ?? planRegisters(shape, 2) ?? planShared(shape) ?? planStreaming(shape);
}
