// Online softmax over a long row's blocks: measure each one's maximum and sum, merge those by
// rescaling to the row's maximum, then finish each block.
// The blocks are the same whoever runs them, so the bits do not depend on the thread count.

import { BLOCK, Formula, PARTIAL_BYTES } from '../generated/kernels/job';
import { finalizeTotals, Total } from './finalize';
import { excludedResult, resultsOfRun } from './formulas';
import { fetchBlock } from './host';
import {
  gradientBlock,
  job,
  queryOf,
  sumsRest,
  threadSums,
  valuesBlock,
  visibleLength,
} from './job';
import {
  gradientAt,
  inputAfter,
  inputAt,
  loadRun,
  resultsAt,
  storeRun,
  useTensors,
} from './load-store';
import { exp } from './math';
import {
  acrossLanes,
  expOfRun,
  MIN_SUBTRACTED_REST,
  maxByParts,
  maxOfRun,
  restOfRun,
  sumOfLanes,
  sumOfRun,
  withoutPadding,
} from './reduce';
import { entry } from './row-settings';
import { bytesOf, fill, lowest, zero } from './vector';

/** The byte offsets in a block's partial total, which is two float64. */
export enum Partial {
  Max = 0,
  Sum = 8,
  /** While the blocks are merged, `Sum` may be replaced with `exp(block's maximum - row's)`. */
  Weight = Sum,
  /** Once the row is finalized, `Sum` is replaced with the norm that `mapBlock` applies. */
  Norm = Sum,
}

/** The selected row of the tile. */
export let row: u32 = 0;
let visible: u32 = 0;
/** Whether a block's exponentials wait in the output until it is finished. */
let waitsInOutput: bool = false;
/** Where the loaded row waits otherwise. With 0, finishing loads it again. */
let cache: usize = 0;

/** `cacheBytes` is 0 where the row will have left memory by the time it is finished. */
export function selectRow<T>(tileRow: u32, cacheAddress: usize, cacheBytes: u32): void {
  const formula = job.plan.formula;
  const length = job.tile.length;
  row = tileRow;
  visible = visibleLength(queryOf(row));
  waitsInOutput = cacheBytes > 0 && formula === Formula.Softmax && job.plan.writesInPlace;
  const capacity = (cacheBytes >> alignof<T>()) >> (formula >= Formula.SoftmaxBackward ? 1 : 0);
  cache = !waitsInOutput && length <= capacity ? cacheAddress : 0;
}

// @inline
export function blockCount(length: u32): u32 {
  return (length + BLOCK - 1) / BLOCK;
}

// @inline
export function visibleFrom(start: u32): u32 {
  return visible > start ? min(BLOCK, visible - start) : 0;
}

// @inline
function valuesScratch<T>(start: u32): usize {
  return cache ? cache + bytesOf<T>(start) : valuesBlock();
}

/** Set by `locateBlock`. */
export let values: usize = 0;
let gradient: usize = 0;

// @inline
function locateBlock<T>(start: u32, count: u32, loads: bool): void {
  if (job.plan.readsInPlace) {
    values = inputAt(row, start, 0);
    gradient = gradientAt(row, start, 0);
    return;
  }
  values = valuesScratch<T>(start);
  gradient = cache ? values + bytesOf<T>(job.tile.length) : gradientBlock();
  if (loads) loadRun<T>(row, start, 0, count, values, gradient);
}

/**
 * Locates a stretch of one block again, even in another slice, and returns its visible count.
 * `position` counts in the whole row.
 */
export function revisit<T>(position: u32, size: u32): u32 {
  if (position - job.tile.depth >= job.tile.length) {
    fetchBlock(position / BLOCK);
    // The job now has another tile, so all that was derived from the old one is stale.
    useTensors();
    selectRow<T>(row, 0, 0);
  }
  const start = position - job.tile.depth;
  const count = min(size, visibleFrom(start));
  locateBlock<T>(start, count, true);
  return count;
}

/** Writes `exp(value - max)` for the located block, and sums it. */
function exponentiate<T>(start: u32, target: usize, bytes: u32, live: u32, max: v128): v128 {
  const next = job.tile.length > BLOCK ? inputAt(row, start + BLOCK, 0) : inputAfter(row, 1);
  if (live < bytes) fill(target + live, bytes - live, zero());
  return expOfRun<T>(values, target, live, max, next);
}

/** A block's rest, from its total and its exponentials. */
// @inline
function restOf<T>(total: f64, exponentials: usize, bytes: u32): f64 {
  const rest = total - 1;
  return rest >= 0 && rest < MIN_SUBTRACTED_REST ? f64(restOfRun<T>(exponentials, bytes)) : rest;
}

/** Writes a block's maximum and its sum relative to that, and to any `tops` its parts' maxima. */
export function measureBlock<T>(block: u32, partial: usize, tops: usize = 0): void {
  const formula = job.plan.formula;
  const start = block * BLOCK;
  const count = visibleFrom(start);
  const bytes = bytesOf<T>(count);
  locateBlock<T>(start, count, true);
  let max = lowest<T>();
  let sum: f64;
  if (formula === Formula.SoftmaxBackward) {
    sum = sumOfLanes<T>(sumOfRun<T>(Formula.SoftmaxBackward, values, gradient, bytes));
  } else if (formula === Formula.LogSoftmaxBackward) {
    sum = sumOfLanes<T>(sumOfRun<T>(Formula.LogSoftmaxBackward, gradient, gradient, bytes));
  } else {
    const live = withoutPadding<T>(values, bytes);
    if (tops) {
      const partBytes = bytesOf<T>(entry.partSize);
      max = maxByParts<T>(values, live, bytesOf<T>(sizeFrom(start)), partBytes, tops);
    } else max = maxOfRun<T>(values, live);
    max = acrossLanes<T>(true, max);
    let target = formula === Formula.Softmax ? valuesScratch<T>(start) : gradientBlock();
    if (waitsInOutput) target = resultsOfBlockAt<T>(start);
    sum = sumOfLanes<T>(exponentiate<T>(start, target, bytes, live, max));
    if (sumsRest()) sum = restOf<T>(sum, target, live);
  }
  store<f64>(partial, v128.extract_lane<T>(max, 0), Partial.Max);
  store<f64>(partial, sum, Partial.Sum);
}

/** exp(a block's maximum - the row's). */
// @inline
export function weightOf(partial: usize, max: v128): v128 {
  return exp<f64>(f64x2.sub(v128.load64_splat(partial), max));
}

/** Set by `mergePartials`. */
export let rowMax: f64 = 0;
export let rowSum: f64 = 0;

/** Finds the row's maximum and sum. With `leavesWeights`, each block's weight replaces its sum. */
export function mergePartials(partials: usize, blocks: u32, leavesWeights: bool): void {
  const end = partials + blocks * PARTIAL_BYTES;
  rowMax = load<f64>(partials, Partial.Max);
  rowSum = load<f64>(partials, Partial.Sum);
  if (blocks === 1) {
    if (leavesWeights) store<f64>(partials, 1, Partial.Weight);
    return;
  }
  let top = partials;
  for (let at = partials; at < end; at += PARTIAL_BYTES) {
    if (load<f64>(at, Partial.Max) > load<f64>(top, Partial.Max)) top = at;
  }
  rowMax = load<f64>(top, Partial.Max);
  const max = f64x2.splat(rowMax);
  // Only the block with the row's largest logit goes without its 1.
  const omitted: f64 = sumsRest() ? 1 : 0;
  let sum: f64 = 0;
  let excess: f64 = 0;
  for (let at = partials; at < end; at += PARTIAL_BYTES) {
    const weight = f64x2.extract_lane(weightOf(at, max), 0);
    const addend = weight * (load<f64>(at, Partial.Sum) + (at === top ? 0 : omitted)) - excess;
    const total = sum + addend;
    excess = total - sum - addend;
    sum = total;
    if (leavesWeights) store<f64>(at, weight, Partial.Weight);
  }
  rowSum = sum;
}

/** Finalizes `rowMax` and `sum` in the type `S`, and returns the address of their `Total` record. */
export function finalizeTotal<T, S>(sum: f64): usize {
  const total = threadSums();
  v128.store(total, v128.splat<S>(rowMax as S), Total.Max);
  v128.store(total, v128.splat<S>(sum as S), Total.Sum);
  finalizeTotals<T, S>(total, row, 1);
  return total;
}

/** Replaces each block's partial result with the maximum and the norm that finish it. */
export function mergeBlocks<T>(partials: usize, blocks: u32): void {
  const isSoftmax = job.plan.formula === Formula.Softmax;
  mergePartials(partials, blocks, true);
  const total = finalizeTotal<T, f64>(rowSum);
  const norm = load<f64>(total, Total.Norm);
  for (let at = partials; at < partials + blocks * PARTIAL_BYTES; at += PARTIAL_BYTES) {
    if (!isSoftmax) store<f64>(at, load<f64>(total, Total.Max), Partial.Max);
    store<f64>(at, isSoftmax ? load<f64>(at, Partial.Weight) * norm : norm, Partial.Norm);
  }
}

/** Where the results of the block from `start` are computed. */
// @inline
export function resultsOfBlockAt<T>(start: u32): usize {
  return resultsAt<T>(row, start, 0, valuesScratch<T>(start));
}

// @inline
export function sizeFrom(start: u32): u32 {
  return min(BLOCK, job.tile.length - start);
}

/** Computes a block's results, for `storeBlock`. */
export function mapBlock<T>(block: u32, partial: usize): void {
  const formula = job.plan.formula;
  const start = block * BLOCK;
  const count = visibleFrom(start);
  const bytes = bytesOf<T>(count);
  const max = v128.splat<T>(load<f64>(partial, Partial.Max) as T);
  const norm = v128.splat<T>(load<f64>(partial, Partial.Norm) as T);
  const target = resultsOfBlockAt<T>(start);
  if (!waitsInOutput) locateBlock<T>(start, count, cache === 0);

  if (formula === Formula.Softmax) {
    if (!waitsInOutput && cache === 0) exponentiate<T>(start, target, bytes, bytes, max);
    resultsOfRun<T>(Formula.Softmax, target, 0, target, bytes, max, norm);
  } else if (formula === Formula.LogSoftmax) {
    resultsOfRun<T>(Formula.LogSoftmax, values, 0, target, bytes, max, norm);
  } else if (formula === Formula.SoftmaxBackward) {
    resultsOfRun<T>(Formula.SoftmaxBackward, values, gradient, target, bytes, max, norm);
  } else resultsOfRun<T>(Formula.LogSoftmaxBackward, values, gradient, target, bytes, max, norm);

  const size = sizeFrom(start);
  if (count < size)
    fill(target + bytes, bytesOf<T>(size - count), excludedResult<T>(formula, norm));
}

// @inline
export function storeBlock<T>(block: u32): void {
  const start = block * BLOCK;
  storeRun<T>(row, start, 0, sizeFrom(start), resultsOfBlockAt<T>(start));
}
