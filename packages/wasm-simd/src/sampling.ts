// Puts the rows' own settings in memory, and has their edits indexed.

import { EDIT_BYTES, type Problem, type Sampling, samplingTable } from '@softmax/core/backend';
import { BLOCK, OWN_ROW_BYTES, writeOwnRow } from './generated/job.js';
import type { Machine } from './machine.js';
import { alignUp } from './memory.js';
import type { WasmPlan } from './planner/index.js';
import { selectSizes } from './planner/select.js';

/** `history` is its address, or the array of a host call. `machine.endCall` must follow. */
export function prepareSampling(
  machine: Machine,
  problem: Problem,
  plan: WasmPlan,
  history: number | Uint8Array,
): void {
  const sampling = problem.sampling as Sampling;
  const { length } = problem;
  const { indexCount = 0, slotCount = 0 } = sampling;
  const borrow = (bytes: number): Uint8Array =>
    machine.heap.bytesOf({ address: machine.borrow(bytes), bytes });
  const { byteOffset: rows } = samplingTable(
    sampling,
    OWN_ROW_BYTES,
    (view, at, settings) =>
      writeOwnRow(view, at, { settings, select: selectSizes(length, settings) }),
    borrow,
  );
  const biases = rows + sampling.rows.length * OWN_ROW_BYTES;
  const table = { rows, biases, history: 0, blockEnds: 0, slots: 0 };
  if (indexCount === 0) {
    machine.job.setTable(table);
    return;
  }
  if (typeof history === 'number') table.history = history;
  else {
    const copy = borrow(history.length);
    copy.set(history);
    table.history = copy.byteOffset;
  }
  const endBytes = alignUp(4 * indexCount * Math.ceil(length / BLOCK), EDIT_BYTES);
  table.blockEnds = machine.borrow(endBytes + slotCount * EDIT_BYTES);
  table.slots = table.blockEnds + endBytes;
  machine.job.setTable(table);
  machine.job.setProblem(problem, plan);
  machine.helpers.indexEdits(machine.scratch);
}
