// The table of settings that `sample` gives a backend. Logit biases and penalties share one sparse
// mechanism: a backend builds an index with one edit for each token that a row's biases or history
// name, and applies those edits as it loads the logits.
//
// The optional fields came with the feature `compactSampling`, and one that is absent is 0. A backend
// without that feature may ignore them: it gets settings for every row, and histories that are
// padded to one length.

import type { Count, Int32, Real, Size } from './numbers.js';
import type { RandomKey } from './random.js';

/** The cut-offs of `sample` after `k`, and its generator. */
export interface Draw {
  readonly key: RandomKey;
  /** From 0 to 1, where 1 cuts nothing. */
  readonly topP: Real;
  /** `log(minP)`, the least `z - max` that stays. -Infinity cuts nothing. */
  readonly logMinP: Real;
}

/** A row's logit is `edit(cap(x) · scale) · gain + bias`. Its numbers fit the compute type. */
export interface RowSettings {
  readonly scale: Real;
  /** The inverse of the temperature in a row that has edits. Otherwise 1, and `scale` includes it. */
  readonly gain: Real;
  readonly k: Int32;
  /** Its `topP` is above 0. The generator combines its key with the row's index in the call. */
  readonly draw: Draw;
  readonly repetition: Real;
  readonly inverseRepetition: Real;
  readonly frequency: Real;
  readonly presence: Real;
  /** The range of `edits` that holds the row's logit biases. Rows may share a range. */
  readonly firstEdit: Int32;
  readonly endEdit: Int32;
  /** Where the row's history starts, and how many ids it has: see `History`. */
  readonly firstToken?: Size;
  readonly tokenCount?: Size;
  /**
   * The first of the row's slots in the index, where it has one slot for each bias and each token.
   * If the table has a single row, index `i` starts at `i` times that many slots instead.
   */
  readonly firstSlot?: Size;
}

/**
 * Row `r` has its ids at `firstToken + r · rowStride + i · stride`, for `i` below its `tokenCount`.
 * An id that is no position of the row is padding.
 */
export interface History {
  readonly type: 'int32' | 'int64';
  /** The largest `tokenCount`. */
  readonly length: Count;
  readonly rowStride: Size;
  readonly stride: Size;
  /** The elements of the operand, from the first id to the last. */
  readonly span?: Size;
}

/** What a `sample` call says for each row: its settings, its logit biases and its history. */
export interface Sampling {
  /** The settings of each row, or a single entry that holds for all rows. */
  readonly rows: readonly RowSettings[];
  readonly rowCount?: Size;
  readonly edits: readonly Edit[];
  readonly editCount: Size;
  /** The most positions that any row edits. It is 0 without the feature `penalties`. */
  readonly maxEdits: Size;
  /** Where the operand `history` has each row's ids. */
  readonly history: History | null;
  /** How many indexes to build: one for each row, one that all rows share, or none without edits. */
  readonly indexCount?: Size;
  /** The slots of all indexes together. */
  readonly slotCount?: Size;
}

/** The `draw` of a row of `topK`, which cuts nothing and is never used. */
const NO_DRAW: Draw = { key: [0, 0], topP: 1, logMinP: Number.NEGATIVE_INFINITY };

/** A table with a single row, and no bias or penalty. */
export function plainSampling(scale: number, k: number, draw: Draw = NO_DRAW): Sampling {
  const row: RowSettings = {
    scale,
    gain: 1,
    k,
    draw,
    repetition: 1,
    inverseRepetition: 1,
    frequency: 0,
    presence: 0,
    firstEdit: 0,
    endEdit: 0,
  };
  return { rows: [row], rowCount: 1, edits: [], editCount: 0, maxEdits: 0, history: null };
}

/** The settings that hold for one row of the call. */
export function settingsOfRow({ rows }: Sampling, row: number): RowSettings {
  return rows[Math.min(row, rows.length - 1)];
}

/** A token's logit bias, and how often it is in the history. Core leaves the counting to the backend. */
export interface Edit {
  readonly id: Int32;
  readonly count: Int32;
  readonly bias: Real;
}

/** The bytes of an edit in the default form of `samplingTable`. */
export const EDIT_BYTES = 16;

/** How a kernel stores an edit. */
interface EditFormat {
  readonly bytes: number;
  write(view: DataView, at: number, edit: Edit): void;
}

/** The form that released backends read: an int32 id, an int32 count and a float64 bias. */
const RELEASED_EDIT: EditFormat = {
  bytes: EDIT_BYTES,
  write(view, at, { id, count, bias }): void {
    view.setInt32(at, id, true);
    view.setInt32(at + 4, count, true);
    view.setFloat64(at + 8, bias, true);
  },
};

/** The bytes for a kernel: what `writeRow` makes of each row's settings, and then all the edits. */
export function samplingTable(
  { rows, edits }: Sampling,
  rowBytes: number,
  writeRow: (view: DataView, at: number, row: RowSettings) => void,
  allocate: (bytes: number) => Uint8Array = (bytes) => new Uint8Array(bytes),
  format: EditFormat = RELEASED_EDIT,
): Uint8Array {
  const editsAt = rows.length * rowBytes;
  const table = allocate(editsAt + edits.length * format.bytes);
  const view = new DataView(table.buffer, table.byteOffset);
  for (let i = 0; i < rows.length; i++) writeRow(view, i * rowBytes, rows[i]);
  for (let i = 0; i < edits.length; i++) format.write(view, editsAt + i * format.bytes, edits[i]);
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
