// Plans `logSumExp` and `crossEntropy` on the kernels of `loss`, and `topK` and `sample` on those
// of `select`.

import {
  BYTES_PER_ELEMENT,
  ceilDivide,
  computeType,
  pinnedStrategyError,
  powerOfTwoFrom,
  type Selection,
} from '@softmax/core/backend';
import type { CudaPlan, KernelName, Launch, StrategyName } from './plan.js';
import {
  columnBlock,
  isWorthSplitting,
  launchOf,
  PARTIAL_BYTES,
  type Shape,
  slicesOf,
  WARP,
} from './shape.js';

/** These repeat the launch bounds and constants of the kernels. */
const MOST_THREADS = 512;
const TALLY_BYTES = 48;
const PART_BYTES = 8;
const MOST_WEIGHT_PARTS = 32;
const CANDIDATES_PER_THREAD = 8;
const POSITION_BYTES = 4;
const CANDIDATE_BYTES = 12;

/** What a thread keeps in flight. With fewer packs, its reductions cost more than its loads. */
const THREAD_PACKS = 4;
/** Fewer lanes than this would leave part of each sector that they load for a later turn. */
const LEAST_LANES = 2;
/** A warp takes rows of up to this many packs, since it needs no barrier. */
const MOST_WARP_PACKS = 256;
const GROUPS_THREADS = 128;
/** One block sorts what the slices of a row leave, so that has to be a small part of the row. */
const PACKS_PER_MERGED = 32;
/** A block that sums the weights is worth launching for this many targets. */
const WEIGHT_PART_ROWS = 4 * MOST_THREADS;

/** The launches that read the logits. */
interface Reading {
  readonly strategy: StrategyName;
  readonly detail: string;
  readonly launches: readonly Launch[];
  readonly lanes: number;
  readonly slices: number;
  readonly workspaceBytes: number;
}

function lossKernel({ problem }: Shape, variant: string, family: string = 'loss'): KernelName {
  return { module: 'loss', entry: `${variant}_${problem.type}_${family}` };
}

function blockThreads(wanted: number): number {
  return Math.min(MOST_THREADS, powerOfTwoFrom(Math.max(WARP, wanted)));
}

function inOneLaunch(
  strategy: StrategyName,
  detail: string,
  launch: Launch,
  lanes: number,
): Reading {
  const launches: Launch[] = [{ ...launch, stage: 'whole' }];
  return { strategy, detail, launches, lanes, slices: 1, workspaceBytes: 0 };
}

function inTwoLaunches(measure: Launch, finish: Launch, slices: number, bytes: number): Reading {
  return {
    strategy: 'split',
    detail: slices > 1 ? 'several slices' : 'one slice',
    launches: [
      { ...measure, stage: 'measure' },
      { ...finish, stage: 'finish' },
    ],
    lanes: measure.threads,
    slices,
    workspaceBytes: bytes,
  };
}

function lossByLanes(shape: Shape): Reading {
  const { packs, problem } = shape;
  const wanted = Math.max(Math.min(packs, LEAST_LANES), packs / THREAD_PACKS);
  const lanes = Math.min(WARP, powerOfTwoFrom(wanted));
  const threads = Math.min(GROUPS_THREADS, blockThreads(problem.outer * lanes));
  const blocks = ceilDivide(problem.outer * lanes, threads);
  const launch = launchOf(shape, lossKernel(shape, 'rows'), blocks, threads);
  return inOneLaunch('warp', `${lanes} lanes`, launch, lanes);
}

function lossByBlocks(shape: Shape): Reading {
  const threads = blockThreads(shape.packs / (2 * THREAD_PACKS));
  const launch = launchOf(shape, lossKernel(shape, 'rows'), shape.problem.outer, threads);
  return inOneLaunch('streaming', 'a block a row', launch, threads);
}

function lossBySlices(shape: Shape): Reading {
  const { outer, loss } = shape.problem;
  const kernel = lossKernel(shape, 'rows');
  const threads = blockThreads(shape.packs);
  const slices = slicesOf(shape, kernel, threads);
  const measure = launchOf(shape, kernel, outer * slices, threads);
  const finish = loss?.hasGradient ? measure : launchOf(shape, kernel, outer, threads);
  return inTwoLaunches(measure, finish, slices, outer * slices * TALLY_BYTES);
}

function lossByColumns(shape: Shape): Reading {
  const { columns, lanes, depth } = columnBlock(shape, shape.problem.inner);
  const kernel = lossKernel(shape, 'columns');
  const launch = launchOf(shape, kernel, ceilDivide(columns, lanes), lanes * depth);
  return inOneLaunch('strided', depth > 1 ? 'axis shared' : 'a thread a row', launch, lanes);
}

function readingOfLoss(shape: Shape, pinned?: StrategyName): Reading {
  const { problem, packs } = shape;
  const fitsWarp = packs <= MOST_WARP_PACKS;
  const forRows = isWorthSplitting(shape) ? 'split' : fitsWarp ? 'warp' : 'streaming';
  const strategy = pinned ?? (problem.inner > 1 ? 'strided' : forRows);
  if (strategy === 'registers' || strategy === 'shared') throw notImplemented(shape, strategy);
  if (strategy === 'strided') {
    if (problem.inner > 1) return lossByColumns(shape);
    throw pinnedStrategyError(strategy, 'an axis that is not the last', problem);
  }
  if (problem.inner > 1) throw pinnedStrategyError(strategy, 'the last axis', problem);
  if (strategy === 'split') return lossBySlices(shape);
  if (strategy === 'streaming') return lossByBlocks(shape);
  if (fitsWarp) return lossByLanes(shape);
  throw pinnedStrategyError(strategy, 'rows that it can hold', problem);
}

/** A launch of `select`, whose block has a thread for each of the `ranked` leading elements. */
function selectLaunch(shape: Shape, blocks: number, ranked: number): Launch {
  const { type } = shape.problem;
  const threads = blockThreads(Math.max(ranked, shape.packs / (2 * THREAD_PACKS)));
  const candidateBytes = BYTES_PER_ELEMENT[computeType(type)] + POSITION_BYTES;
  const kernel = { module: 'select', entry: `rows_${type}_select` };
  return launchOf(shape, kernel, blocks, threads, threads * CANDIDATES_PER_THREAD * candidateBytes);
}

function selectBySlices(shape: Shape, ranked: number, drawsFromRow: boolean): Reading {
  const { packs, problem } = shape;
  const finish = selectLaunch(shape, problem.outer, ranked);
  const { threads, sharedBytes } = finish;
  const merged = Math.min(threads * CANDIDATES_PER_THREAD, packs / PACKS_PER_MERGED);
  // A draw from the whole row starts from the slices' totals, one to a lane.
  const most = drawsFromRow ? WARP : Math.max(1, Math.floor(merged / ranked));
  const slices = Math.min(most, slicesOf(shape, finish, threads, sharedBytes));
  const blocks = problem.outer * slices;
  const bytes = blocks * (PARTIAL_BYTES + ranked * CANDIDATE_BYTES);
  return inTwoLaunches(selectLaunch(shape, blocks, ranked), finish, slices, bytes);
}

function readingOfSelection(shape: Shape, { k, draw }: Selection, pinned?: StrategyName): Reading {
  const { problem } = shape;
  const drawsFromRow = draw !== null && k === problem.length;
  const ranked = drawsFromRow ? 1 : k;
  const canSplit = ranked <= MOST_THREADS;
  if (pinned === 'split') {
    if (canSplit) return selectBySlices(shape, ranked, drawsFromRow);
    throw pinnedStrategyError(pinned, `a k of at most ${MOST_THREADS}`, problem);
  }
  if (pinned === undefined && canSplit && isWorthSplitting(shape)) {
    const split = selectBySlices(shape, ranked, drawsFromRow);
    if (split.slices > 1) return split;
  }
  if (pinned !== undefined && pinned !== 'streaming') throw notImplemented(shape, pinned);
  const launch = selectLaunch(shape, problem.outer, ranked);
  return inOneLaunch('streaming', `${launch.threads} threads`, launch, launch.threads);
}

function notImplemented({ problem }: Shape, pinned: StrategyName): Error {
  return pinnedStrategyError(pinned, `other operations than ${problem.operation}`, problem);
}

/** Puts the sums of a `'sum'` or `'mean'` round the launches that read the logits. */
function withSums(shape: Shape, plan: CudaPlan): CudaPlan {
  const { outer, inner, loss } = shape.problem;
  if (loss?.reduction === 'none') return { ...plan, weightParts: 0, lossParts: 0 };
  const last = plan.launches[plan.launches.length - 1];
  const sums = (variant: string, blocks: number, items: number): Launch => ({
    ...lossKernel(shape, variant, 'sum'),
    blocks,
    threads: blockThreads(Math.max(items, plan.lanes)),
    sharedBytes: 0,
    stage: last.stage,
  });
  const rows = outer * inner;
  const weightParts =
    loss?.reduction === 'mean'
      ? Math.min(MOST_WEIGHT_PARTS, ceilDivide(rows, WEIGHT_PART_ROWS))
      : 0;
  const lossParts = last.blocks;
  const before = weightParts > 0 ? [sums('weights', weightParts, rows)] : [];
  return {
    ...plan,
    launches: [...before, ...plan.launches, sums('losses', 1, lossParts)],
    weightParts,
    lossParts,
    workspaceBytes: plan.workspaceBytes + (weightParts + lossParts) * PART_BYTES,
  };
}

export function planReduction(shape: Shape, pinned?: StrategyName): CudaPlan {
  const { loss, selection } = shape.problem;
  const { detail, ...reading } =
    selection === null
      ? readingOfLoss(shape, pinned)
      : readingOfSelection(shape, selection, pinned);
  const plan = { ...reading, kernel: `${reading.launches[0].entry}, ${detail}` };
  return loss === null ? plan : withSums(shape, plan);
}
