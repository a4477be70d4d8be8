// Narrow rows: a batch of rows goes through each step together. No row then waits for its own
// reduction, and the lanes of several rows are folded, and divided, in one vector.

import { Formula, Size, Word } from '../layout';
import { excludedResult, normaliser, resultsOfRun } from './formulas';
import {
  gradientBlock,
  threadCache,
  threadPartials,
  valuesBlock,
  visibleLength,
  word,
} from './job';
import { addressOf, loadRun, readsInPlace, resultsAt, storeRun } from './load-store';
import { acrossRows, expOfRun, maxOfRun, sumOfRun } from './reduce';
import { bytesOf, fill, VECTOR } from './vector';

const MOST_ROWS: u32 = 64;

/** For each row of the batch: a vector of partial results, its visible bytes, its max, its norm. */
// @inline
function lanesOf(row: u32): usize {
  return threadPartials() + row * VECTOR;
}

// @inline
function visibleOf(row: u32): usize {
  return lanesOf(MOST_ROWS) + row * 4;
}

// @inline
function maxOf<T>(row: u32): usize {
  return visibleOf(MOST_ROWS) + bytesOf<T>(row);
}

// @inline
function normOf<T>(row: u32): usize {
  return maxOf<T>(MOST_ROWS + row);
}

function findMaxima<T>(values: usize, rows: u32, pitch: u32): void {
  const lanes = lanesOf(0);
  const visible = visibleOf(0);
  for (let row: u32 = 0; row < rows; row++) {
    const max = maxOfRun<T>(values + row * pitch, load<u32>(visible + row * 4));
    v128.store(lanes + row * VECTOR, max);
  }
  for (let row: u32 = 0; row < rows; row += VECTOR / sizeof<T>()) {
    v128.store(maxOf<T>(row), acrossRows<T>(true, lanesOf(row)));
  }
}

function sumExponentials<T>(
  values: usize,
  target: usize,
  rows: u32,
  pitch: u32,
  next: usize,
  soon: usize,
): void {
  for (let row: u32 = 0; row < rows; row++) {
    const at = row * pitch;
    const max = v128.load_splat<T>(maxOf<T>(row));
    const bytes = load<u32>(visibleOf(row));
    const sum = expOfRun<T>(values + at, target + at, bytes, max, next + at, soon + at);
    v128.store(lanesOf(row), sum);
  }
}

// @inline
function finishAs<T>(
  formula: Formula,
  values: usize,
  gradient: usize,
  target: usize,
  rows: u32,
  pitch: u32,
): void {
  if (formula >= Formula.SoftmaxBackward) {
    for (let row: u32 = 0; row < rows; row++) {
      const at = row * pitch;
      const bytes = load<u32>(visibleOf(row));
      v128.store(lanesOf(row), sumOfRun<T>(formula, values + at, gradient + at, bytes));
    }
  }
  for (let row: u32 = 0; row < rows; row += VECTOR / sizeof<T>()) {
    v128.store(normOf<T>(row), normaliser<T>(formula, acrossRows<T>(false, lanesOf(row))));
  }
  for (let row: u32 = 0; row < rows; row++) {
    const at = row * pitch;
    const bytes = load<u32>(visibleOf(row));
    const max = v128.load_splat<T>(maxOf<T>(row));
    const norm = v128.load_splat<T>(normOf<T>(row));
    resultsOfRun<T>(formula, values + at, gradient + at, target + at, bytes, max, norm);
  }
  if (!word(Word.CausalQueries)) return;
  for (let row: u32 = 0; row < rows; row++) {
    const bytes = load<u32>(visibleOf(row));
    const blank = excludedResult<T>(formula, v128.load_splat<T>(normOf<T>(row)));
    fill(target + row * pitch + bytes, pitch - bytes, blank);
  }
}

function runBatch<T>(firstRow: u32, rows: u32): void {
  const formula: Formula = word(Word.Formula);
  const length = word(Word.Length);
  const pitch = bytesOf<T>(length);
  const local = firstRow * length;
  const global = word(Word.Origin) + local;
  const count = rows * length;

  let values = addressOf(Word.Input, local);
  let gradient = addressOf(Word.Gradient, local);
  if (!readsInPlace<T>()) {
    values = valuesBlock();
    gradient = gradientBlock();
    loadRun<T>(local, global, count, values, gradient);
  }
  const target = resultsAt<T>(local, valuesBlock());
  if (formula < Formula.SoftmaxBackward) {
    findMaxima<T>(values, rows, pitch);
    const exponentials = formula === Formula.Softmax ? target : threadCache();
    const next = addressOf(Word.Input, local + count);
    sumExponentials<T>(values, exponentials, rows, pitch, next, addressOf(Word.Output, local));
  }
  if (formula === Formula.Softmax) finishAs<T>(Formula.Softmax, target, 0, target, rows, pitch);
  else if (formula === Formula.LogSoftmax) {
    finishAs<T>(Formula.LogSoftmax, values, 0, target, rows, pitch);
  } else if (formula === Formula.SoftmaxBackward) {
    finishAs<T>(Formula.SoftmaxBackward, values, gradient, target, rows, pitch);
  } else finishAs<T>(Formula.LogSoftmaxBackward, values, gradient, target, rows, pitch);
  storeRun<T>(local, global, count, target);
}

export function runNarrow<T>(firstRow: u32, endRow: u32): void {
  const batch = min<u32>(MOST_ROWS, u32(Size.Block) / word(Word.Length));
  for (let row = firstRow; row < endRow; ) {
    const rows = min(batch, endRow - row);
    if (row === firstRow || word(Word.CausalQueries)) {
      for (let at: u32 = 0; at < rows; at++) {
        store<u32>(visibleOf(at), bytesOf<T>(visibleLength(row + at)));
      }
    }
    runBatch<T>(row, rows);
    row += rows;
  }
}
