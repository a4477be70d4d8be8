// The sizes of launches, which the softmaxes and the reductions work out alike.

import {
  BYTES_PER_ELEMENT,
  ceilDivide,
  type FloatType,
  isReduction,
  type Problem,
  pitchOf,
  powerOfTwoFrom,
} from '@softmax/core/backend';
import { MAX_REDUCTION_THREADS, PACK_BYTES, STRIDED_THREADS, WARP } from '../generated/job.js';
import type { DeviceLimits } from './limits.js';
import type { KernelName, Launch } from './plan.js';

/** Blocks beyond this many full waves become turns of the grid-stride loop. */
const WAVES = 32;
/** Below this, a second launch costs more than the idle multiprocessors do. */
const MIN_SPLIT_LENGTH = 24576;
/** What a thread keeps in flight. With fewer packs, its reductions cost more than its loads. */
export const THREAD_PACKS = 4;
/** Fewer lanes than this would leave part of each sector that they load for a later turn. */
const MIN_LANES = 2;

/** The least for each thread of a slice: the two that its second pass keeps in flight. */
const SLICE_PACKS = 2;
/** So many on a multiprocessor keep memory busy. More would only repeat a slice's reductions. */
const FILLING_THREADS = 512;

/** A problem as the kernels see it. */
export interface Shape {
  readonly problem: Problem;
  readonly limits: DeviceLimits;
  /** Of the kernels and their packs. */
  readonly type: FloatType;
  readonly packSize: number;
  /** The most packs that a row touches. */
  readonly packs: number;
  /** The most whole packs that it has, and the most elements outside those. */
  readonly wholePacks: number;
  readonly edges: number;
}

function kernelType({ type, widensOutput }: Problem): FloatType {
  return widensOutput ? 'float32' : type;
}

/**
 * Whether a row may start inside a pack. Packs are aligned in the rows that are written, if any are:
 * the L1 cache merges a misaligned pack's loads, but each of its stores goes on to the L2.
 */
export function isRagged(problem: Problem): boolean {
  const writesRows = !isReduction(problem.operation) || problem.loss?.hasGradient;
  const pitch = pitchOf(problem, writesRows ? 'output' : 'input');
  const alignment = (writesRows ? problem.outputAlignment : problem.alignment) ?? PACK_BYTES;
  return (
    alignment < PACK_BYTES || (pitch * BYTES_PER_ELEMENT[kernelType(problem)]) % PACK_BYTES !== 0
  );
}

export function shapeOf(problem: Problem, limits: DeviceLimits): Shape {
  const type = kernelType(problem);
  const packSize = PACK_BYTES / BYTES_PER_ELEMENT[type];
  const packs = ceilDivide(problem.length + (isRagged(problem) ? packSize - 1 : 0), packSize);
  const { length } = problem;
  const tail = length % packSize;
  // A row that starts inside a pack may have a whole one less.
  const hasMore = isRagged(problem) && tail < packSize - 1 && length >= packSize;
  const edges = hasMore ? tail + packSize : tail;
  return { problem, limits, type, packSize, packs, wholePacks: (length - tail) / packSize, edges };
}

/** The lanes of a warp that share a row of `packs`. */
export function lanesFor(packs: number): number {
  return Math.min(WARP, powerOfTwoFrom(Math.max(Math.min(packs, MIN_LANES), packs / THREAD_PACKS)));
}

/** The threads of a block of the reductions, which must be a power of two. */
export function blockThreads(wanted: number): number {
  return Math.min(MAX_REDUCTION_THREADS, powerOfTwoFrom(Math.max(WARP, wanted)));
}

export function launchOf(
  { limits }: Shape,
  kernel: KernelName,
  wanted: number,
  threads: number,
  sharedBytes: number = 0,
): Launch {
  const wave = limits.multiprocessors * limits.residentBlocks(kernel, threads, sharedBytes);
  const blocks = Math.max(1, Math.min(wanted, WAVES * wave));
  return { ...kernel, blocks, threads, sharedBytes };
}

export function isWorthSplitting({ problem, limits }: Shape): boolean {
  return problem.outer < limits.multiprocessors && problem.length >= MIN_SPLIT_LENGTH;
}

/** Enough slices of each row to fill the device, and no more than a block has threads. */
export function slicesOf(
  { problem, limits, packs }: Shape,
  kernel: KernelName,
  threads: number,
  sharedBytes: number = 0,
): number {
  const resident = Math.min(
    limits.residentBlocks(kernel, threads, sharedBytes),
    FILLING_THREADS / threads,
  );
  const wave = limits.multiprocessors * resident;
  const useful = ceilDivide(packs, threads * SLICE_PACKS);
  return Math.max(1, Math.min(threads, useful, ceilDivide(wave, problem.outer)));
}

/** A block of `lanes` of the `columns`, side by side, and `depth` threads down each. */
interface ColumnBlock {
  readonly columns: number;
  readonly lanes: number;
  readonly depth: number;
}

/**
 * `across` is `inner`, in elements or in packs. A thread should have `each` of the axis, and a block
 * should have `threads`, of which at least `side` are side by side.
 */
export function columnBlock(
  { problem, limits }: Shape,
  across: number,
  { each, threads, side }: Readonly<Record<'each' | 'threads' | 'side', number>>,
): ColumnBlock {
  const { outer, length } = problem;
  const columns = outer * across;
  // Fewer lanes make more blocks of few, long columns.
  let minLanes = Math.min(side, powerOfTwoFrom(across));
  while (minLanes > WARP / 4 && columns / minLanes < limits.multiprocessors) minLanes /= 2;
  const depth = Math.min(STRIDED_THREADS / minLanes, powerOfTwoFrom(length / each));
  const useful = Math.max(WARP / depth, powerOfTwoFrom(columns));
  return { columns, lanes: Math.min(Math.max(minLanes, threads / depth), useful), depth };
}
