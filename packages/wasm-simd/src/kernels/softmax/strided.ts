// An axis that is not the last: the lanes of a vector are neighbouring columns, so no lanes are
// ever folded. A panel of columns is loaded to the thread's cache, whole if it fits.

import { BAND, Formula, Phase, THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import { finalizeTotals, Total } from '../finalize';
import { hasOutput, isBackward, isReduction, job, threadCache } from '../job';
import { resultsAt } from '../load-store';
import { concludeColumns, gradientOfRows, inspectRows } from '../loss/strided';
import {
  column,
  columns,
  firstColumn,
  lineBytes,
  parkRows,
  selectPanel,
  slab,
  slabs,
  state,
  transferRows,
  width,
} from '../panel';
import { endSums, joinStates, repeatStates } from '../panel-totals';
import { mapRows, Sweep, sumRows, sweepRows } from '../sweep';
import { bytesOf } from '../vector';

function finishRows<T>(formula: Formula, firstRow: u32, rows: u32): void {
  const target = slabs ? threadCache() : resultsAt<T>(slab, firstRow, column, threadCache());
  const pitch = bytesOf<T>(job.plan.writesInPlace && !slabs ? job.tile.inner : width);
  if (formula === Formula.Softmax) mapRows<T>(Formula.Softmax, rows, target, pitch);
  else if (formula === Formula.LogSoftmax) mapRows<T>(Formula.LogSoftmax, rows, target, pitch);
  else if (formula === Formula.SoftmaxBackward) {
    mapRows<T>(Formula.SoftmaxBackward, rows, target, pitch);
  } else mapRows<T>(Formula.LogSoftmaxBackward, rows, target, pitch);
  transferRows<T>(firstRow, rows, target, pitch);
}

/** Loads a panel that the cache holds whole, and takes its maxima. */
export function loadPanel<T>(): void {
  runPhase<T>(Phase.Max, job.tile.length, false);
}

/** One phase over the tile's rows. `isCached` means that the last phase left them in the cache. */
function runPhase<T>(phase: Phase, depth: u32, isCached: bool): void {
  const formula = job.plan.formula;
  const length = job.tile.length;
  const reduces = isReduction();
  // Exponentials that the cache cannot hold wait in the output, to save working them out again.
  const waits =
    formula === Formula.Softmax &&
    job.phase === Phase.Whole &&
    length > depth &&
    job.plan.writesInPlace;
  for (let row: u32 = 0; row < length; row += depth) {
    const rows = min(depth, length - row);
    if (waits && phase === Phase.Finish) parkRows<T>(false, row, rows);
    else if (!isCached) transferRows<T>(row, rows, 0, 0);
    if (phase === Phase.Max) sweepRows<T>(Sweep.Max, row, rows);
    else if (phase === Phase.Sum) {
      if (reduces) inspectRows<T>(row, rows);
      sumRows<T>(formula, row, rows);
      if (waits) parkRows<T>(true, row, rows);
    } else {
      if (formula === Formula.Softmax && !isCached && !waits)
        sweepRows<T>(Sweep.ExpAgain, row, rows);
      if (reduces) gradientOfRows<T>(row, rows);
      else finishRows<T>(formula, row, rows);
    }
  }
  if (phase === Phase.Finish || job.tile.depth + length < job.problem.length) return;
  const isFolded = job.plan.fold > 1;
  if (phase === Phase.Sum) {
    endSums<T>(formula);
    finalizeTotals<T, T>(state, firstColumn, columns);
    if (job.problem.loss.isSet) concludeColumns<T>();
  } else if (isFolded) joinStates<T>(Total.Max);
  // Finalizing may change the maximum too, so that is copied after either phase.
  if (isFolded) repeatStates<T>(Total.Max);
  if (isFolded && phase === Phase.Sum) repeatStates<T>(Total.Norm);
}

/** All phases of the selected panel, of which the cache holds `depth` rows. */
export function runPanel<T>(depth: u32): void {
  const fits = job.tile.length <= depth;
  if (!isBackward()) runPhase<T>(Phase.Max, depth, false);
  runPhase<T>(Phase.Sum, depth, fits && !isBackward());
  if (hasOutput()) runPhase<T>(Phase.Finish, depth, fits);
}

export function runStrided<T>(firstPanel: u32, endPanel: u32): void {
  const phase = job.phase;
  const panelWidth = job.plan.panelWidth;
  const panelsAcross = (job.tile.inner - 1) / panelWidth + 1;
  const capacity: u32 = isBackward() ? THREAD_CACHE_BYTES / 2 : THREAD_CACHE_BYTES;
  for (let panel = firstPanel; panel < endPanel; panel++) {
    selectPanel<T>(
      panel / panelsAcross,
      (panel % panelsAcross) * panelWidth,
      phase !== Phase.Whole,
    );
    const depth = ((capacity / lineBytes<T>()) & ~(BAND - 1)) * job.plan.fold;
    if (phase === Phase.Whole) runPanel<T>(depth);
    else runPhase<T>(phase, depth, false);
  }
}
