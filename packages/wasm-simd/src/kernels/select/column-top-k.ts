// Computes `topK` for many short float32 rows and a `k` of up to 16. The rows are transposed into a
// panel, a buffer at `threadCache()` with one row in each column, and their maxima are known. Each
// of `k` passes finds and removes the largest logit of every column. No branch depends on the data.

import { Formula } from '../../generated/kernels/job';
import { finalizeTotals, TOTAL_VECTORS, Total } from '../finalize';
import { job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, totals, width } from '../panel';
import { completeSums } from '../panel-totals';
import { entry } from '../row-settings';
import { sumPanel } from '../sweep';
import { minusInfinity, ones, storeFour, VECTOR, zero } from '../vector';

/**
 * The byte offsets, from `valuesBlock()`, of two arrays that hold the logit and the position of
 * each column's best token.
 */
export enum Best {
  Logit = 0,
  Position = 1024,
}

/**
 * Updates `kept`, the distance of the best logit so far from the end of the row. The scan runs
 * backward, so `distance` only grows, and a tie goes to the lower position.
 */
// @inline
function distanceOfBest(logit: v128, best: v128, distance: v128, kept: v128): v128 {
  return i32x4.max_s(kept, v128.and(f32x4.ge(logit, best), distance));
}

/**
 * Writes each column's largest logit and its position to the `Best` arrays. It skips NaN, which
 * `removeBest` uses to mark a logit as taken.
 */
export function findBest(panel: usize): void {
  const pitch = width * 4;
  const lastDepth = job.tile.length - 1;
  const last = i32x4.splat(lastDepth);
  const one = i32x4.splat(1);
  for (let at: u32 = 0; at < pitch; at += 64) {
    let a = minusInfinity<f32>();
    let b = a;
    let c = a;
    let d = a;
    let distance = zero();
    let distanceA = distance;
    let distanceB = distance;
    let distanceC = distance;
    let distanceD = distance;
    for (let line = panel + at + lastDepth * pitch; line >= panel; line -= pitch) {
      distanceA = distanceOfBest(v128.load(line), a, distance, distanceA);
      a = f32x4.pmax(a, v128.load(line));
      distanceB = distanceOfBest(v128.load(line, 16), b, distance, distanceB);
      b = f32x4.pmax(b, v128.load(line, 16));
      distanceC = distanceOfBest(v128.load(line, 32), c, distance, distanceC);
      c = f32x4.pmax(c, v128.load(line, 32));
      distanceD = distanceOfBest(v128.load(line, 48), d, distance, distanceD);
      d = f32x4.pmax(d, v128.load(line, 48));
      distance = i32x4.add(distance, one);
    }
    storeFour(valuesBlock() + at + Best.Logit, a, b, c, d);
    storeFour(
      valuesBlock() + at + Best.Position,
      i32x4.sub(last, distanceA),
      i32x4.sub(last, distanceB),
      i32x4.sub(last, distanceC),
      i32x4.sub(last, distanceD),
    );
  }
}

export function removeBest(panel: usize): void {
  const pitch = width * 4;
  const end = panel + columns * 4;
  for (let top = panel, best = valuesBlock(); top < end; top += 4, best += 4) {
    store<f32>(top + load<u32>(best, Best.Position) * pitch, NaN);
  }
}

/**
 * Turns the logits in `Best` into probabilities or log-probabilities. In a row whose normalising
 * factor or term is NaN, all positions tie, so result number `rank` is position `rank`.
 */
function normalizeBest(rank: u32): void {
  const formula = job.plan.formula;
  const ranks = i32x4.splat(rank);
  for (let at: u32 = 0; at < columns * 4; at += VECTOR) {
    const best = valuesBlock() + at;
    const total = totals + TOTAL_VECTORS * at;
    const norm = v128.load(total, Total.Norm);
    const below = f32x4.sub(v128.load(best, Best.Logit), v128.load(total, Total.Max));
    const value =
      formula === Formula.Softmax ? f32x4.mul(exp<f32>(below), norm) : f32x4.sub(below, norm);
    const position = v128.bitselect(v128.load(best, Best.Position), ranks, f32x4.eq(norm, norm));
    v128.store(best, value, Best.Logit);
    v128.store(best, position, Best.Position);
  }
}

/** Copies the `Best` arrays to the outputs, as result number `rank` of each row's `k`. */
export function storeBest(rank: u32, k: u32): void {
  const first = (firstColumn * k + rank) * 4;
  const results: usize = job.reduced.results + first;
  const indices: usize = job.reduced.indices + first;
  const end = valuesBlock() + columns * 4;
  let best = valuesBlock();
  let at: u32 = 0;
  for (; k === 1 && best + VECTOR <= end; best += VECTOR, at += VECTOR) {
    v128.store(results + at, v128.load(best, Best.Logit));
    v128.store(indices + at, v128.load(best, Best.Position));
  }
  for (; best < end; best += 4, at += k * 4) {
    store<u32>(results + at, load<u32>(best, Best.Logit));
    store<u32>(indices + at, load<u32>(best, Best.Position));
  }
}

export function topKOfColumns(): void {
  const k = u32(entry.settings.k);
  // Only the logSoftmax form of the sum leaves the logits in the panel. It omits the 1 that the
  // maximum contributes, so that is added back for probabilities.
  sumPanel<f32>(Formula.LogSoftmax, 0, job.tile.length);
  completeSums<f32>(Formula.LogSoftmax);
  if (job.plan.formula === Formula.Softmax) {
    for (let total = totals; total < totals + TOTAL_VECTORS * 4 * width; total += Total.Bytes) {
      v128.store(total, f32x4.add(v128.load(total, Total.Sum), ones<f32>()), Total.Sum);
    }
  }
  finalizeTotals<f32, f32>(totals, firstColumn, columns);
  for (let rank: u32 = 0; rank < k; rank++) {
    if (rank > 0) removeBest(threadCache());
    findBest(threadCache());
    normalizeBest(rank);
    storeBest(rank, k);
  }
}
