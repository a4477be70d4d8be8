// The table of settings that `sample` gives a backend. Logit biases and penalties share one sparse
// mechanism: a backend builds an index with one edit for each token that a row's biases or history
// name, and applies those edits as it loads the logits.
//
// The optional fields came with the feature `compactSampling`, and core always sets them. A backend
// without that feature may ignore them: it gets settings for every row, and histories that are
// padded to one length.

import type { Draw } from './problem.js';

/** A row's logit is `edit(cap(x) · scale) · gain + bias`. Its numbers fit the compute type. */
export interface RowSettings {
  readonly scale: number;
  /** The inverse of the temperature in a row that has edits. Otherwise 1, and `scale` includes it. */
  readonly gain: number;
  readonly k: number;
  /** Its `topP` is above 0. The generator combines its key with the row's index in the call. */
  readonly draw: Draw;
  readonly repetition: number;
  readonly inverseRepetition: number;
  readonly frequency: number;
  readonly presence: number;
  /** The range of `edits` that holds the row's logit biases. Rows may share a range. */
  readonly firstEdit: number;
  readonly endEdit: number;
  /** Where the row's history starts, and how many ids it has: see `History`. */
  readonly firstToken?: number;
  readonly tokenCount?: number;
  /**
   * The first of the row's slots in the index, where it has one slot for each bias and each token.
   * If the table has a single row, index `i` starts at `i` times that many slots instead.
   */
  readonly firstSlot?: number;
}

/**
 * Row `r` has its ids at `firstToken + r · rowStride + i · stride`, for `i` below its `tokenCount`.
 * An id that is no position of the row is padding.
 */
export interface History {
  readonly type: 'int32' | 'int64';
  /** The largest `tokenCount`. */
  readonly length: number;
  readonly rowStride: number;
  readonly stride: number;
  /** The elements of the operand, from the first id to the last. */
  readonly span?: number;
}

/** What a `sample` call says for each row: its settings, its logit biases and its history. */
export interface Sampling {
  /** The settings of each row, or a single entry that holds for all rows. */
  readonly rows: readonly RowSettings[];
  readonly rowCount?: number;
  readonly edits: readonly Edit[];
  readonly editCount: number;
  /** The most positions that any row edits. It is 0 without the feature `penalties`. */
  readonly maxEdits: number;
  /** Where the operand `history` has each row's ids. */
  readonly history: History | null;
  /** How many indexes to build: one for each row, one that all rows share, or none without edits. */
  readonly indexCount?: number;
  /** The slots of all indexes together. */
  readonly slotCount?: number;
}

/** The settings that hold for one row of the call. */
export function settingsOfRow({ rows }: Sampling, row: number): RowSettings {
  return rows[Math.min(row, rows.length - 1)];
}

/** A token's logit bias, and how often it is in the history. Core leaves the counting to the backend. */
export interface Edit {
  readonly id: number;
  readonly count: number;
  readonly bias: number;
}

/** An int32 id, an int32 count and a float64 bias. */
export const EDIT_BYTES = 16;

/** The bytes for a kernel: what `writeRow` makes of each row's settings, and then all the edits. */
export function samplingTable(
  { rows, edits }: Sampling,
  rowBytes: number,
  writeRow: (view: DataView, at: number, row: RowSettings) => void,
  allocate: (bytes: number) => Uint8Array = (bytes) => new Uint8Array(bytes),
): Uint8Array {
  const table = allocate(rows.length * rowBytes + edits.length * EDIT_BYTES);
  const view = new DataView(table.buffer, table.byteOffset);
  let at = 0;
  for (; at < rows.length * rowBytes; at += rowBytes) writeRow(view, at, rows[at / rowBytes]);
  for (const { id, count, bias } of edits) {
    view.setInt32(at, id, true);
    view.setInt32(at + 4, count, true);
    view.setFloat64(at + 8, bias, true);
    at += EDIT_BYTES;
  }
  return table;
}

/** Turns the int32 indices in the first half of `bytes` into int64 ones that fill it. */
export function widenIndices({ buffer, byteOffset, length }: Uint8Array): void {
  const words = new Int32Array(buffer, byteOffset, length / 4);
  for (let at = length / 8 - 1; at >= 0; at--) {
    const index = words[at];
    words[2 * at] = index;
    words[2 * at + 1] = index >> 31;
  }
}
