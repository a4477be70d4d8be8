// `logSumExp` and `crossEntropy` of a batch of narrow rows.

import { Formula, Operation } from '../../generated/kernels/job';
import { measureRows, totalOf, visibleBytes } from '../batch';
import { finalizeTotals, Total } from '../finalize';
import { excludedResult, restBesideInfinity, resultsOfRun } from '../formulas';
import { gradientBlock, hasOutput, job, threadCache, threadPartials, valuesBlock } from '../job';
import { resultsAt, resultsStep, storeSlabs, valuesStep } from '../load-store';
import { bytesOf, fill, zero } from '../vector';
import { gainOf, LossRow, noteTarget, settleLoss, subtractTarget, targetOf } from './row';
import { isSmoothed, smoothedGradientOfRun, spreadOfRun } from './smoothing';

// @inline
function lossRowOf(row: u32): usize {
  return gradientBlock() + row * LossRow.Bytes;
}

/** Corrects the sums of rows that hold +Infinity, whose exponentials are NaN. */
function markInfiniteRows<T>(rows: u32, values: usize, pitch: u32): void {
  for (let row: u32 = 0; row < rows; row++) {
    if (f64(load<T>(totalOf<T>(row), Total.Max)) !== Infinity) continue;
    const rest = restBesideInfinity<T>(values + row * pitch, visibleBytes<T>(row));
    store<T>(totalOf<T>(row), rest, Total.Sum);
  }
}

function noteTargets<T>(firstRow: u32, rows: u32, values: usize, pitch: u32): void {
  for (let row: u32 = 0; row < rows; row++) {
    const target = targetOf(firstRow + row);
    if (target < 0) continue;
    const at = bytesOf<T>(target);
    const logit = at < visibleBytes<T>(row) ? load<T>(values + row * pitch + at) : (-Infinity as T);
    noteTarget<T>(lossRowOf(row), target, logit);
  }
}

function concludeLosses<T>(firstRow: u32, rows: u32, values: usize, pitch: u32): void {
  for (let row: u32 = 0; row < rows; row++) {
    const own = totalOf<T>(row);
    const max = load<T>(own, Total.Max);
    if (isSmoothed())
      spreadOfRun<T>(values + row * pitch, visibleBytes<T>(row), 0, max, lossRowOf(row));
    const rest = f64(load<T>(own, Total.Sum));
    settleLoss<T>(firstRow + row, lossRowOf(row), f64(max), rest, f64(load<T>(own, Total.LogSum)));
  }
}

/** Without smoothing the exponentials are in `results` already. */
function mapGradients<T>(
  firstRow: u32,
  rows: u32,
  values: usize,
  results: usize,
  pitch: u32,
): void {
  const rowBytes = bytesOf<T>(job.tile.length);
  const step = resultsStep<T>();
  for (let row: u32 = 0, own = results; row < rows; row++, own += step) {
    const target = targetOf(firstRow + row);
    const bytes: u32 = target < 0 ? 0 : visibleBytes<T>(row);
    const gain = gainOf<T>(lossRowOf(row), LossRow.ProbabilityGain);
    if (isSmoothed()) {
      const spreadGain = gainOf<T>(lossRowOf(row), LossRow.SpreadGain);
      const exponentials = threadCache() + row * rowBytes;
      smoothedGradientOfRun<T>(values + row * pitch, exponentials, own, bytes, 0, gain, spreadGain);
    } else resultsOfRun<T>(Formula.Softmax, own, 0, own, bytes, zero(), gain);
    if (bytes < rowBytes)
      fill(own + bytes, rowBytes - bytes, excludedResult<T>(Formula.Softmax, gain));
    if (target >= 0) subtractTarget<T>(own + bytesOf<T>(target), lossRowOf(row));
  }
}

/** `values` holds the batch's logits. */
export function reduceBatch<T>(firstRow: u32, rows: u32, values: usize): void {
  const pitch = valuesStep<T>();
  const results = resultsAt<T>(firstRow, 0, 0, valuesBlock());
  const isLoss = job.problem.operation === Operation.CrossEntropy;
  if (isLoss) noteTargets<T>(firstRow, rows, values, pitch);
  if (job.plan.formula === Formula.Softmax)
    measureRows<T>(firstRow, rows, values, results, resultsStep<T>());
  else measureRows<T>(firstRow, rows, values, threadCache(), bytesOf<T>(job.tile.length));
  if (!isLoss) markInfiniteRows<T>(rows, values, pitch);
  finalizeTotals<T, T>(threadPartials(), firstRow, rows);
  if (isLoss) concludeLosses<T>(firstRow, rows, values, pitch);
  if (!hasOutput()) return;
  mapGradients<T>(firstRow, rows, values, results, pitch);
  storeSlabs<T>(firstRow, rows, results);
}
