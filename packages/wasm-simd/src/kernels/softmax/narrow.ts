// The narrow strategy, for softmax, logSoftmax and their backward operations. It also loads the
// batches for loss/narrow.ts. The planner chooses it for rows of up to 1,024 elements along the
// last axis, unless it transposes them so that each SIMD lane has a row. A batch of up to 64
// consecutive rows goes through each step together. So the processor never waits for one row's
// reduction, and the sums of several rows are turned into normalising factors in one vector.

import { BLOCK, Formula } from '../../generated/kernels/job';
import {
  computeBatchTotals,
  lanesOf,
  MAX_BATCH_ROWS,
  reduceLanes,
  totalOf,
  visibleBytes,
} from '../batch';
import { finalizeTotals, Total } from '../finalize';
import { excludedResult, resultsOfRun } from '../formulas';
import {
  gradientBlock,
  isBackward,
  isReduction,
  job,
  queryOf,
  threadCache,
  threadPartials,
  valuesBlock,
  visibleLength,
} from '../job';
import {
  gradientAt,
  gradientStep,
  inputAt,
  loadSlabs,
  resultsAt,
  resultsStep,
  storeSlabs,
  valuesStep,
} from '../load-store';
import { reduceBatch } from '../loss/narrow';
import { sumOfRun, withoutPadding } from '../reduce';
import { bytesOf, fill, minusInfinity, prefixMask, storeFour, zero } from '../vector';

// @inline
function writeRowsAs<T>(
  formula: Formula,
  values: usize,
  gradient: usize,
  target: usize,
  firstRow: u32,
  rows: u32,
): void {
  const rowBytes = bytesOf<T>(job.tile.length);
  const targetStep = resultsStep<T>();
  const step = formula === Formula.Softmax ? targetStep : valuesStep<T>();
  const dyStep = gradientStep<T>();
  if (formula >= Formula.SoftmaxBackward) {
    for (let row: u32 = 0, y = values, dy = gradient; row < rows; row++, y += step, dy += dyStep) {
      v128.store(lanesOf(row), sumOfRun<T>(formula, y, dy, visibleBytes<T>(row)));
    }
    reduceLanes<T>(Total.Sum, rows);
  }
  finalizeTotals<T, T>(threadPartials(), firstRow, rows);
  let from = values;
  let dy = gradient;
  for (let row: u32 = 0, to = target; row < rows; row++, to += targetStep) {
    const total = totalOf<T>(row);
    const bytes = visibleBytes<T>(row);
    const max = formula === Formula.LogSoftmax ? v128.load_splat<T>(total, Total.Max) : zero();
    const norm = v128.load_splat<T>(total, Total.Norm);
    resultsOfRun<T>(formula, formula === Formula.Softmax ? to : from, dy, to, bytes, max, norm);
    if (bytes < rowBytes) fill(to + bytes, rowBytes - bytes, excludedResult<T>(formula, norm));
    from += step;
    dy += dyStep;
  }
}

/**
 * Loads the vector at byte `at` of a 64-byte group, with -Infinity in place of everything after the
 * group's first `kept` bytes.
 */
// @inline
function blankFrom<T>(group: usize, kept: u32, at: u32): v128 {
  return v128.bitselect(v128.load(group + at), minusInfinity<T>(), prefixMask(kept - at));
}

/**
 * Adjusts how many bytes of each loaded row are computed. The size is rounded up to a group of four
 * vectors where there is room, and trailing groups of -Infinity are then dropped. Otherwise rows of
 * uneven lengths would spend most of their time in the slow loops for leftover elements.
 */
function trimRows<T>(values: usize, rows: u32, pitch: u32): void {
  for (let row: u32 = 0, at = values; row < rows; row++, at += pitch) {
    const total = totalOf<T>(row);
    let bytes = load<u32>(total, Total.VisibleBytes);
    const whole = (bytes + 63) & ~63;
    if (whole !== bytes && whole <= pitch) {
      const group = at + whole - 64;
      const kept = bytes & 63;
      const a = blankFrom<T>(group, kept, 0);
      const b = blankFrom<T>(group, kept, 16);
      storeFour(group, a, b, blankFrom<T>(group, kept, 32), blankFrom<T>(group, kept, 48));
      bytes = whole;
    }
    store<u32>(total, withoutPadding<T>(at, bytes), Total.VisibleBytes);
  }
}

function runBatch<T>(firstRow: u32, rows: u32): void {
  const formula = job.plan.formula;
  const pitch = bytesOf<T>(job.tile.length);
  let values = inputAt(firstRow, 0, 0);
  let gradient = gradientAt(firstRow, 0, 0);
  if (!job.plan.readsInPlace) {
    values = valuesBlock();
    gradient = gradientBlock();
    loadSlabs<T>(firstRow, rows, values, gradient);
    if (!isBackward() && !job.plan.hasEvenRows) trimRows<T>(values, rows, pitch);
  }
  if (isReduction()) {
    reduceBatch<T>(firstRow, rows, values);
    return;
  }
  const target = resultsAt<T>(firstRow, 0, 0, valuesBlock());
  if (formula < Formula.SoftmaxBackward) {
    if (formula === Formula.Softmax)
      computeBatchTotals<T>(firstRow, rows, values, target, resultsStep<T>());
    else computeBatchTotals<T>(firstRow, rows, values, threadCache(), pitch);
  }
  if (formula === Formula.Softmax)
    writeRowsAs<T>(Formula.Softmax, target, 0, target, firstRow, rows);
  else if (formula === Formula.LogSoftmax) {
    writeRowsAs<T>(Formula.LogSoftmax, values, 0, target, firstRow, rows);
  } else if (formula === Formula.SoftmaxBackward) {
    writeRowsAs<T>(Formula.SoftmaxBackward, values, gradient, target, firstRow, rows);
  } else writeRowsAs<T>(Formula.LogSoftmaxBackward, values, gradient, target, firstRow, rows);
  storeSlabs<T>(firstRow, rows, target);
}

export function runNarrow<T>(firstRow: u32, endRow: u32): void {
  const batch = min<u32>(MAX_BATCH_ROWS, BLOCK / job.tile.length);
  for (let row = firstRow; row < endRow; ) {
    const rows = min(batch, endRow - row);
    if (row === firstRow || !job.plan.hasEvenRows) {
      for (let at: u32 = 0, query = queryOf(row); at < rows; at++) {
        const bytes = bytesOf<T>(visibleLength(query));
        if (++query === job.problem.causal.queries) query = 0;
        store<u32>(totalOf<T>(at), bytes, Total.VisibleBytes);
      }
    }
    runBatch<T>(row, rows);
    row += rows;
  }
}
