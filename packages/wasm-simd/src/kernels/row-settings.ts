// The settings of the row that a selection is working on: the call's, or the row's own.

import { Draw, OWN_ROW_BYTES, OwnRow, Select } from '../generated/kernels/job';
import { globalRow, job } from './job';

export let rowK: u32 = 0;
export let cutoffs: Draw = changetype<Draw>(0);
export let sizes: Select = changetype<Select>(0);
export let own: OwnRow = changetype<OwnRow>(0);

/** A table with a single entry holds for every row. */
// @inline
export function entryOfRow(row: u32): OwnRow {
  const entry = min(row, job.problem.sampling.rowCount - 1);
  return changetype<OwnRow>(job.table.rows + entry * OWN_ROW_BYTES);
}

export function useSettingsOf(tileRow: u32): void {
  const hasOwn = job.problem.sampling.isSet;
  own = entryOfRow(globalRow(tileRow));
  rowK = u32(hasOwn ? own.settings.k : job.problem.selection.k);
  cutoffs = hasOwn ? own.settings.draw : job.problem.selection.draw;
  sizes = hasOwn ? own.select : job.select;
}

// @inline
export function scaleOfRow(): f64 {
  return job.problem.sampling.isSet ? own.settings.scale : job.problem.scale;
}
