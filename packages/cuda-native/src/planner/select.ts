// Plans `topK` and `sample`.

import {
  BYTES_PER_ELEMENT,
  computeType,
  type Problem,
  pinnedStrategyError,
  samplingOf,
} from '@softmax/core/backend';
import {
  CANDIDATE_BYTES,
  CANDIDATES_PER_THREAD,
  EDIT_BYTES,
  MARK_BYTES,
  MAX_REDUCTION_THREADS,
  PARTIAL_BYTES,
  type SelectFields,
  WARP,
} from '../generated/job.js';
import {
  type CudaPlan,
  inOneLaunch,
  inTwoLaunches,
  type Launch,
  type StrategyName,
} from './plan.js';
import {
  blockThreads,
  isWorthSplitting,
  launchOf,
  type Shape,
  slicesOf,
  THREAD_PACKS,
} from './shape.js';

/** One block sorts what the slices of a row leave, so that has to be a small part of the row. */
const PACKS_PER_MERGED = 32;

/** A launch of `select`, whose block has a thread for each of the `ranked` leading elements. */
function selectLaunch(shape: Shape, blocks: number, ranked: number): Launch {
  const { type } = shape.problem;
  const threads = blockThreads(Math.max(ranked, shape.packs / (2 * THREAD_PACKS)));
  const candidateBytes = BYTES_PER_ELEMENT[computeType(type)] + BYTES_PER_ELEMENT.int32;
  const kernel = { module: 'select', entry: `rows_${type}_select` };
  return launchOf(shape, kernel, blocks, threads, threads * CANDIDATES_PER_THREAD * candidateBytes);
}

function selectBySlices(shape: Shape, ranked: number): CudaPlan {
  const { packs, problem } = shape;
  const drawsFromRow = problem.operation === 'sample' && problem.selection?.k === problem.length;
  const finish = selectLaunch(shape, problem.outer, ranked);
  const { threads, sharedBytes } = finish;
  const merged = Math.min(threads * CANDIDATES_PER_THREAD, packs / PACKS_PER_MERGED);
  // A draw from the whole row starts from the slices' totals, one to a lane.
  const mergeable = drawsFromRow && ranked === 1 ? WARP : Math.max(1, Math.floor(merged / ranked));
  const maxSlices = drawsFromRow ? Math.min(WARP, mergeable) : mergeable;
  // One block reads the slice of a draw again, so small ones pay even on a full device.
  const forDraw = drawsFromRow
    ? Math.min(WARP / 2, Math.floor(packs / (threads * THREAD_PACKS)))
    : 1;
  const slices = Math.min(
    maxSlices,
    Math.max(forDraw, slicesOf(shape, finish, threads, sharedBytes)),
  );
  const blocks = problem.outer * slices;
  const bytes = blocks * (PARTIAL_BYTES + ranked * CANDIDATE_BYTES);
  return inTwoLaunches(selectLaunch(shape, blocks, ranked), finish, slices, bytes);
}

/** What the kernels need of a selection's table of settings, which may have a single row. */
export function selectFieldsOf(problem: Problem): SelectFields {
  const { operation, length } = problem;
  const { rows, maxEdits } = samplingOf(problem);
  // A draw from the whole row needs no order, so only its best element is ranked.
  const rankedOf = (k: number): number => (operation === 'sample' && k === length ? 1 : k);
  const ranked = rows.reduce((most, { k }) => Math.max(most, rankedOf(k)), 1);
  // A mark covers 32 positions, and the index has a spare mark at each end.
  return { firstRow: rows[0], ranked, marks: maxEdits > 0 ? Math.floor(length / 32) + 3 : 0 };
}

/** The size of the indexes of edits, which a launch builds behind the uploaded table. */
export function indexBytes(problem: Problem): number {
  const { indexCount = 0, slotCount = 0, maxEdits } = samplingOf(problem);
  const slots = Math.min(slotCount, indexCount * maxEdits);
  return indexCount * selectFieldsOf(problem).marks * MARK_BYTES + slots * EDIT_BYTES;
}

export function planSelect(shape: Shape, pinned?: StrategyName): CudaPlan {
  const { ranked, marks } = selectFieldsOf(shape.problem);
  const { indexCount = 0, maxEdits } = samplingOf(shape.problem);
  const plan = planRows(shape, ranked, pinned);
  if (indexCount === 0) return plan;
  const threads = blockThreads(Math.max(marks, maxEdits));
  const index = launchOf(shape, { module: 'select', entry: 'index_edits' }, indexCount, threads);
  return { ...plan, launches: [{ ...index, stage: plan.launches[0].stage }, ...plan.launches] };
}

function planRows(shape: Shape, ranked: number, pinned?: StrategyName): CudaPlan {
  const { problem } = shape;
  const canSplit = ranked <= MAX_REDUCTION_THREADS;
  if (pinned === 'split') {
    if (canSplit) return selectBySlices(shape, ranked);
    throw pinnedStrategyError(pinned, `a k of at most ${MAX_REDUCTION_THREADS}`, problem);
  }
  if (pinned === undefined && canSplit && isWorthSplitting(shape)) {
    const split = selectBySlices(shape, ranked);
    if (split.slices > 1) return split;
  }
  const launch = selectLaunch(shape, problem.outer, ranked);
  return inOneLaunch('streaming', launch, `${launch.threads} threads`, { lanes: launch.threads });
}
