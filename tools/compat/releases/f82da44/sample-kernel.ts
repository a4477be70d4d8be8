// Another author's kernel for `sample`. It takes its settings from a packed table, as native code
// would, and it rounds to float32 at each step, so its logits overflow as a real kernel's do.

import assert from 'node:assert/strict';
import {
  type DataArray,
  type Draw,
  EDIT_BYTES,
  type Operands,
  type Problem,
  pitchOf,
  type RowSettings,
  randomBits,
  type Sampling,
  type Selection,
  samplingTable,
  widenIndices,
} from '@softmax/core/backend';

const { fround } = Math;
const WORD = 2 ** 32;

const FIELDS = [
  'scale', 'gain', 'k', 'key0', 'key1', 'topP', 'logMinP',
  'repetition', 'inverseRepetition', 'frequency', 'presence', 'firstEdit', 'endEdit',
] as const;
type Packed = Record<(typeof FIELDS)[number], number>;
const ROW_BYTES = 8 * FIELDS.length;

function writeRow(view: DataView, at: number, row: RowSettings): void {
  const { key, topP, logMinP } = row.draw;
  const packed: Packed = { ...row, key0: key[0], key1: key[1], topP, logMinP };
  for (const [slot, name] of FIELDS.entries()) view.setFloat64(at + 8 * slot, packed[name], true);
}

function readRow(table: DataView, row: number): Packed {
  const read = (slot: number): number => table.getFloat64(row * ROW_BYTES + 8 * slot, true);
  return Object.fromEntries(FIELDS.map((name, slot) => [name, read(slot)])) as Packed;
}

function tableOf({ outer }: Problem, sampling: Sampling): DataView {
  const { buffer, byteOffset, length } = samplingTable(sampling, ROW_BYTES, writeRow);
  assert.equal(sampling.rows.length, outer);
  assert.equal(sampling.edits.length, sampling.editCount);
  assert.equal(length, outer * ROW_BYTES + sampling.editCount * EDIT_BYTES);
  return new DataView(buffer, byteOffset, length);
}

/** Joins a row's biases and its history in one edit for each token. */
function editsOf(
  problem: Problem,
  table: DataView,
  row: number,
  ids: DataArray | null | undefined,
): Map<number, { count: number; bias: number }> {
  const { history, maxEdits } = problem.sampling as Sampling;
  const { firstEdit, endEdit } = readRow(table, row);
  const edits = new Map<number, { count: number; bias: number }>();
  for (let edit = firstEdit; edit < endEdit; edit++) {
    const at = problem.outer * ROW_BYTES + edit * EDIT_BYTES;
    const [count, bias] = [table.getInt32(at + 4, true), table.getFloat64(at + 8, true)];
    edits.set(table.getInt32(at, true), { count, bias });
  }
  if (history !== null) {
    assert.ok(ids instanceof (history.type === 'int64' ? BigInt64Array : Int32Array));
    for (let i = 0; i < history.length; i++) {
      const at: number = row * history.rowStride + i * history.stride;
      assert.ok(at < ids.length, 'The history reaches past its operand.');
      const id = Number(ids[at]);
      if (id < 0 || id >= problem.length) continue;
      const { count, bias } = edits.get(id) ?? { count: 0, bias: 0 };
      edits.set(id, { count: count + 1, bias });
    }
  }
  assert.ok(edits.size <= maxEdits, 'A native kernel would overrun its room for edits.');
  return edits;
}

function scaled({ cap }: Problem, x: Float32Array, scale: number): Float32Array {
  if (cap === undefined) return x.map((value) => value * scale);
  return x.map((value) => (value === -Infinity ? value : Math.tanh(value * cap.scale) * scale));
}

/** The index and the probability of a row's draw. */
function drawFrom(problem: Problem, z: Float32Array, row: number, k: number, draw: Draw): number[] {
  const max = z.reduce((a, b) => Math.max(a, b));
  if (max === -Infinity && problem.emptyRows === 'zero') return [-1, 0];
  if (!Number.isFinite(max)) return [-1, Number.NaN];
  const weights = Array.from(z, (value) => Math.exp(value - max));
  const massOf = (positions: number[]): number => positions.reduce((sum, j) => sum + weights[j], 0);
  const order = (a: number, b: number): number => z[b] - z[a] || a - b;

  const finite = [...z.keys()].filter((j) => z[j] > -Infinity);
  const leading = k < finite.length ? finite.toSorted(order).slice(0, k).sort((a, b) => a - b) : finite;
  const limit = draw.topP < 1 ? draw.topP * massOf(leading) : Infinity;
  let inPlay = leading.filter((j) => z[j] - max >= draw.logMinP);
  for (let round = 0; ; round++) {
    const point = ((randomBits(draw.key, row + round * WORD) + 0.5) / WORD) * massOf(inPlay);
    let total = 0;
    const drawn = inPlay.find((j) => (total += weights[j]) > point) ?? inPlay[inPlay.length - 1];
    inPlay = inPlay.filter((j) => order(j, drawn) < 0);
    if (inPlay.length === 0 || massOf(inPlay) < limit) return [drawn, weights[drawn] / massOf(finite)];
  }
}

export function sampleRows(problem: Problem, operands: Operands<DataArray>): void {
  const { outer, length, sampling } = problem;
  const selection = problem.selection as Selection;
  const table = sampling && tableOf(problem, sampling);

  function drawRow(x: Float32Array, row: number): number[] {
    if (table === undefined) {
      const z = scaled(problem, x, problem.scale);
      return drawFrom(problem, z, row, selection.k, selection.draw as Draw);
    }
    const own = readRow(table, row);
    assert.ok(own.k <= selection.k && own.topP > 0 && own.gain > 0);
    const z = scaled(problem, x, own.scale);
    for (const [id, { count, bias }] of editsOf(problem, table, row, operands.history)) {
      z[id] += bias;
      if (count === 0) continue;
      const repeated = fround(z[id] * (z[id] > 0 ? own.inverseRepetition : own.repetition));
      z[id] = repeated - (count * own.frequency + own.presence);
    }
    const draw: Draw = { key: [own.key0, own.key1], topP: own.topP, logMinP: own.logMinP };
    return drawFrom(problem, z.map((value) => value * own.gain), row, own.k, draw);
  }

  const { buffer, byteOffset, byteLength } = operands.indices as DataArray;
  const indices = new Int32Array(buffer, byteOffset, outer);
  for (let row = 0; row < outer; row++) {
    const start = row * pitchOf(problem, 'input');
    const x = (operands.input as Float32Array).subarray(start, start + length);
    [indices[row], (operands.output as Float32Array)[row]] = drawRow(x, row);
  }
  if (selection.hasWideIndices) widenIndices(new Uint8Array(buffer, byteOffset, byteLength));
}
