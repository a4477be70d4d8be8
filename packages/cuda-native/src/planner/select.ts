// Plans `topK` and `sample`.

import {
  BYTES_PER_ELEMENT,
  computeType,
  EDIT_BYTES,
  type Problem,
  pinnedStrategyError,
  type Selection,
} from '@softmax/core/backend';
import {
  CANDIDATE_BYTES,
  CANDIDATES_PER_THREAD,
  MARK_BYTES,
  MAX_REDUCTION_THREADS,
  PARTIAL_BYTES,
  WARP,
} from '../generated/job.js';
import type { CudaPlan, Launch, StrategyName } from './plan.js';
import { blockThreads, inOneLaunch, inTwoLaunches, notImplemented } from './reduction.js';
import { isWorthSplitting, launchOf, type Shape, slicesOf, THREAD_PACKS } from './shape.js';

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

function selectBySlices(shape: Shape, ranked: number, drawsFromRow: boolean): CudaPlan {
  const { packs, problem } = shape;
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

/** The most leading elements that a row has to find: k, or only the best if k cuts nothing from a draw. */
export function rankedOf({ length, sampling }: Problem, selection: Selection): number {
  const rows: readonly Pick<Selection, 'k' | 'draw'>[] = sampling?.rows ?? [selection];
  return rows.reduce((most, { k, draw }) => Math.max(most, draw && k === length ? 1 : k), 1);
}

/** With a spare one at each end. */
export function marksOf({ length, sampling }: Problem): number {
  return sampling?.maxEdits ? Math.floor(length / 32) + 3 : 0;
}

export function indexBytes(problem: Problem): number {
  const { indexCount = 0, slotCount = 0, maxEdits = 0 } = problem.sampling ?? {};
  const slots = Math.min(slotCount, indexCount * maxEdits);
  return indexCount * marksOf(problem) * MARK_BYTES + slots * EDIT_BYTES;
}

export function planSelect(shape: Shape, selection: Selection, pinned?: StrategyName): CudaPlan {
  const { problem } = shape;
  const plan = planRows(shape, selection, pinned);
  const { indexCount = 0, maxEdits = 0 } = problem.sampling ?? {};
  if (indexCount === 0) return plan;
  const threads = blockThreads(Math.max(marksOf(problem), maxEdits));
  const index = launchOf(shape, { module: 'select', entry: 'index_edits' }, indexCount, threads);
  return { ...plan, launches: [{ ...index, stage: plan.launches[0].stage }, ...plan.launches] };
}

function planRows(shape: Shape, selection: Selection, pinned?: StrategyName): CudaPlan {
  const { problem } = shape;
  const drawsFromRow = selection.draw !== null && selection.k === problem.length;
  const ranked = rankedOf(problem, selection);
  const canSplit = ranked <= MAX_REDUCTION_THREADS;
  if (pinned === 'split') {
    if (canSplit) return selectBySlices(shape, ranked, drawsFromRow);
    throw pinnedStrategyError(pinned, `a k of at most ${MAX_REDUCTION_THREADS}`, problem);
  }
  if (pinned === undefined && canSplit && isWorthSplitting(shape)) {
    const split = selectBySlices(shape, ranked, drawsFromRow);
    if (split.slices > 1) return split;
  }
  if (pinned !== undefined && pinned !== 'streaming') throw notImplemented(shape, pinned);
  const launch = selectLaunch(shape, problem.outer, ranked);
  return inOneLaunch('streaming', `${launch.threads} threads`, launch, launch.threads);
}
