// The settings, such as `k` and the temperature, of the row that `topK` or `sample` is working on.
// They always come from a table in `job`, the kernels' struct of parameters. The table has one
// entry for each row, or a single entry that all rows share.

import { TABLE_ROW_BYTES, TableRow } from '../generated/kernels/job';
import { globalRow, job } from './job';

/** The table's entry for the current row, which `useSettingsOf` selects. */
export let entry: TableRow = changetype<TableRow>(0);

/** Returns the table's entry for a row of the whole tensor. */
// @inline
export function entryOfRow(row: u32): TableRow {
  return changetype<TableRow>(job.table.rows + min(row, job.table.rowCount - 1) * TABLE_ROW_BYTES);
}

// @inline
export function useSettingsOf(tileRow: u32): void {
  entry = entryOfRow(globalRow(tileRow));
}
