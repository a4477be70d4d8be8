// `topK` of a float32 panel whose maxima are known: `k` passes, each of which takes every column's largest logit
// out. No branch depends on the data.

import { Formula } from '../../generated/kernels/job';
import { finalizeTotals, STATE, Total } from '../finalize';
import { job, threadCache, valuesBlock } from '../job';
import { exp } from '../math';
import { columns, firstColumn, state, width } from '../panel';
import { endSums } from '../panel-totals';
import { entry } from '../row-settings';
import { sumRows } from '../sweep';
import { minusInfinity, ones, storeFour, VECTOR, zero } from '../vector';

/** Offsets of arrays in the values block, with four bytes for each column. */
export enum Leader {
  Logit = 0,
  Position = 1024,
}

/** `back` rises as the position falls, so the largest that is kept is the lowest position of a tie. */
// @inline
function backOfLeader(logit: v128, best: v128, back: v128, kept: v128): v128 {
  return i32x4.max_s(kept, v128.and(f32x4.ge(logit, best), back));
}

/** Finds each column's `Leader`. A NaN is passed over. */
export function findLeaders(panel: usize): void {
  const pitch = width * 4;
  const lastRow = job.tile.length - 1;
  const last = i32x4.splat(lastRow);
  const one = i32x4.splat(1);
  for (let at: u32 = 0; at < pitch; at += 64) {
    let a = minusInfinity<f32>();
    let b = a;
    let c = a;
    let d = a;
    let back = zero();
    let backA = back;
    let backB = back;
    let backC = back;
    let backD = back;
    for (let line = panel + at + lastRow * pitch; line >= panel; line -= pitch) {
      backA = backOfLeader(v128.load(line), a, back, backA);
      a = f32x4.pmax(a, v128.load(line));
      backB = backOfLeader(v128.load(line, 16), b, back, backB);
      b = f32x4.pmax(b, v128.load(line, 16));
      backC = backOfLeader(v128.load(line, 32), c, back, backC);
      c = f32x4.pmax(c, v128.load(line, 32));
      backD = backOfLeader(v128.load(line, 48), d, back, backD);
      d = f32x4.pmax(d, v128.load(line, 48));
      back = i32x4.add(back, one);
    }
    storeFour(valuesBlock() + at + Leader.Logit, a, b, c, d);
    storeFour(
      valuesBlock() + at + Leader.Position,
      i32x4.sub(last, backA),
      i32x4.sub(last, backB),
      i32x4.sub(last, backC),
      i32x4.sub(last, backD),
    );
  }
}

export function removeLeaders(panel: usize): void {
  const pitch = width * 4;
  const end = panel + columns * 4;
  for (let top = panel, own = valuesBlock(); top < end; top += 4, own += 4) {
    store<f32>(top + load<u32>(own, Leader.Position) * pitch, NaN);
  }
}

/** Turns the leaders' logits into results. All positions tie in a row without probabilities. */
function valueLeaders(rank: u32): void {
  const formula = job.plan.formula;
  const ranks = i32x4.splat(rank);
  const end = valuesBlock() + columns * 4;
  for (
    let leader = valuesBlock(), own = state;
    leader < end;
    leader += VECTOR, own += Total.Bytes
  ) {
    const norm = v128.load(own, Total.Norm);
    const below = f32x4.sub(v128.load(leader, Leader.Logit), v128.load(own, Total.Max));
    const value =
      formula === Formula.Softmax ? f32x4.mul(exp<f32>(below), norm) : f32x4.sub(below, norm);
    const position = v128.bitselect(
      v128.load(leader, Leader.Position),
      ranks,
      f32x4.eq(norm, norm),
    );
    v128.store(leader, value, Leader.Logit);
    v128.store(leader, position, Leader.Position);
  }
}

/** Writes what the `Leader` arrays hold as each row's result number `rank` of `k`. */
export function storeLeaders(rank: u32, k: u32): void {
  const first = (firstColumn * k + rank) * 4;
  const results: usize = job.reduced.results + first;
  const indices: usize = job.reduced.indices + first;
  const end = valuesBlock() + columns * 4;
  let own = valuesBlock();
  let at: u32 = 0;
  for (; k === 1 && own + VECTOR <= end; own += VECTOR, at += VECTOR) {
    v128.store(results + at, v128.load(own, Leader.Logit));
    v128.store(indices + at, v128.load(own, Leader.Position));
  }
  for (; own < end; own += 4, at += k * 4) {
    store<u32>(results + at, load<u32>(own, Leader.Logit));
    store<u32>(indices + at, load<u32>(own, Leader.Position));
  }
}

export function topKOfColumns(): void {
  const k = u32(entry.settings.k);
  // Only the sweep for a rest leaves the logits as they are. A probability then needs the total.
  sumRows<f32>(Formula.LogSoftmax, 0, job.tile.length);
  endSums<f32>(Formula.LogSoftmax);
  if (job.plan.formula === Formula.Softmax) {
    for (let own = state; own < state + STATE * 4 * width; own += Total.Bytes) {
      v128.store(own, f32x4.add(v128.load(own, Total.Sum), ones<f32>()), Total.Sum);
    }
  }
  finalizeTotals<f32, f32>(state, firstColumn, columns);
  for (let rank: u32 = 0; rank < k; rank++) {
    if (rank > 0) removeLeaders(threadCache());
    findLeaders(threadCache());
    valueLeaders(rank);
    storeLeaders(rank, k);
  }
}
