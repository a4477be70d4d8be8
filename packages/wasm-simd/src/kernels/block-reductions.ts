// The reductions of a row in blocks: measure each, conclude the row, then write any gradient.
// Blocks count from the start of the tile.

import { BLOCK, Formula, Operation, PARTIAL_BYTES, SPREAD_BYTES } from '../generated/kernels/job';
import {
  blockCount,
  finalizeTotal,
  mapBlock,
  measureBlock,
  mergeBlocks,
  mergePartials,
  Partial,
  resultsOfBlockAt,
  revisit,
  row,
  rowMax,
  rowSum,
  selectRow,
  sizeFrom,
  storeBlock,
  values,
  visibleFrom,
  weightOf,
} from './blocks';
import { Total } from './finalize';
import { excludedResult, restBesideInfinity } from './formulas';
import { gradientBlock, hasOutput, isReduction, job, valuesBlock } from './job';
import { loadRun } from './load-store';
import {
  gainOf,
  LossRow,
  noteTarget,
  offsetOfTarget,
  settleLoss,
  subtractTarget,
  targetOf,
} from './loss/row';
import { isSmoothed, mergeSpreads, smoothedGradientOfRun, spreadOfRun } from './loss/smoothing';
import { exponentiateRun } from './reduce';
import { entry, useSettingsOf } from './row-settings';
import { topsFrom } from './select/candidates';
import { sampleRow } from './select/sample';
import { topKOfRow } from './select/top-k';
import { bytesOf, fill } from './vector';

/** Has an entry for each block of the whole row. */
let partials: usize = 0;
let lossRow: usize = 0;
/** For the blocks' `Spread`s, or a selection. It may be the cache, which neither uses. */
let spare: usize = 0;

export function placeReduction(
  partialsAddress: usize,
  lossRowAddress: usize,
  spareAddress: usize,
): void {
  partials = partialsAddress;
  lossRow = lossRowAddress;
  spare = spareAddress;
}

/** The cache keeps the exponentials for a gradient without smoothing. */
export function beginRow<T>(tileRow: u32, cache: usize, cacheBytes: u32): void {
  if (job.problem.selection.isSet) useSettingsOf(tileRow);
  selectRow<T>(tileRow, cache, hasOutput() && !isSmoothed() ? cacheBytes : 0);
}

// @inline
function inWholeRow(block: u32): u32 {
  return job.tile.depth / BLOCK + block;
}

function noteTargetAt<T>(position: u32): void {
  let logit = -Infinity as T;
  if (visibleFrom(position) > 0) {
    loadRun<T>(row, position, 0, 1, valuesBlock(), 0);
    logit = load<T>(valuesBlock());
  }
  noteTarget<T>(lossRow, position, logit);
}

export function reduceBlock<T>(block: u32): void {
  const start = block * BLOCK;
  const partial = partials + inWholeRow(block) * PARTIAL_BYTES;
  const isLoss = job.problem.operation === Operation.CrossEntropy;
  if (isLoss) {
    const target = targetOf(row);
    if (target < 0) return;
    const offset = offsetOfTarget(target, start);
    if (offset < BLOCK) noteTargetAt<T>(start + offset);
  }
  const hasParts = job.problem.selection.isSet && entry.partSize > 0;
  measureBlock<T>(block, partial, hasParts ? topsFrom<T>(spare, job.tile.depth + start) : 0);
  const max = load<f64>(partial, Partial.Max);
  const bytes = bytesOf<T>(visibleFrom(start));
  if (isLoss && isSmoothed()) {
    spreadOfRun<T>(values, bytes, start, max as T, spare + inWholeRow(block) * SPREAD_BYTES);
  } else if (max === Infinity && job.problem.operation === Operation.LogSumExp) {
    store<f64>(partial, f64(restBesideInfinity<T>(values, bytes)), Partial.Sum);
  }
}

function concludeLogSumExp<T>(blocks: u32): void {
  let rest = rowSum;
  if (rowMax === Infinity) {
    rest = -1;
    for (let block: u32 = 0; block < blocks; block++) {
      rest += 0 * load<f64>(partials + block * PARTIAL_BYTES, Partial.Sum);
    }
  }
  finalizeTotal<T, T>(rest);
}

/** Leaves each partial result as `mapBlock` needs it, but for the row's maximum under smoothing. */
function concludeLoss<T>(blocks: u32, max: f64, rest: f64): void {
  if (isSmoothed()) mergeSpreads(spare, partials, blocks, max, lossRow);
  const logTotal = load<T>(finalizeTotal<T, T>(rest), Total.LogSum);
  settleLoss<T>(row, lossRow, max, rest, f64(logTotal));
  if (!hasOutput()) return;
  const gain = load<f64>(lossRow, LossRow.ProbabilityGain);
  for (let at = partials; at < partials + blocks * PARTIAL_BYTES; at += PARTIAL_BYTES) {
    if (isSmoothed()) store<f64>(at, max, Partial.Max);
    else store<f64>(at, gain * f64x2.extract_lane(weightOf(at, f64x2.splat(max)), 0), Partial.Norm);
  }
}

/** Writes the row's results, once all its blocks are measured. */
export function concludeRow<T>(): void {
  const kind = job.problem.operation;
  if (kind === Operation.CrossEntropy && targetOf(row) < 0) {
    settleLoss<T>(row, lossRow, 0, 0, 0);
    return;
  }
  const blocks = blockCount(job.problem.length);
  if (!isReduction()) {
    mergeBlocks<T>(partials, blocks);
    return;
  }
  mergePartials(partials, blocks, false);
  if (kind === Operation.LogSumExp) concludeLogSumExp<T>(blocks);
  else if (kind === Operation.CrossEntropy) concludeLoss<T>(blocks, rowMax, rowSum);
  else if (kind === Operation.TopK) topKOfRow<T>(spare, rowMax, rowSum);
  else sampleRow<T>(partials, spare, rowMax, rowSum);
}

function mapSmoothedBlock<T>(block: u32, max: T): void {
  const start = block * BLOCK;
  const results = resultsOfBlockAt<T>(start);
  const bytes = bytesOf<T>(revisit<T>(job.tile.depth + start, BLOCK));
  const gain = gainOf<T>(lossRow, LossRow.ProbabilityGain);
  const spreadGain = gainOf<T>(lossRow, LossRow.SpreadGain);
  exponentiateRun<T>(values, gradientBlock(), bytes, max);
  smoothedGradientOfRun<T>(values, gradientBlock(), results, bytes, start, gain, spreadGain);
  const excluded = excludedResult<T>(Formula.Softmax, gain);
  fill(results + bytes, bytesOf<T>(sizeFrom(start)) - bytes, excluded);
}

// @inline
function gradientOfBlock<T>(block: u32, partial: usize): void {
  const start = block * BLOCK;
  const results = resultsOfBlockAt<T>(start);
  const target = targetOf(row);
  if (target < 0) {
    fill(results, bytesOf<T>(sizeFrom(start)), gainOf<T>(lossRow, LossRow.ProbabilityGain));
  } else {
    if (isSmoothed()) mapSmoothedBlock<T>(block, load<f64>(partial, Partial.Max) as T);
    else mapBlock<T>(block, partial);
    const offset = offsetOfTarget(target, start);
    if (offset < BLOCK) subtractTarget<T>(results + bytesOf<T>(offset), lossRow);
  }
}

export function finishBlock<T>(block: u32): void {
  const partial = partials + inWholeRow(block) * PARTIAL_BYTES;
  if (job.problem.loss.isSet) gradientOfBlock<T>(block, partial);
  else mapBlock<T>(block, partial);
  storeBlock<T>(block);
}
