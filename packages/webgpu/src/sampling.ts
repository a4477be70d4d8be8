// The words of each row's settings, and of the edits. planner/sampling.ts says where they lie.

import type { Problem, RowSettings, Sampling } from '@softmax/core/backend';
import { bitsOf, halfLogMinP, maxInput } from './floats.js';
import { SETTING_NAMES, type Setting } from './generated/job.js';
import { PAIRS_IN_EDIT, tableOf } from './planner/sampling.js';

type Pair = readonly [number, number];

function factor(value: number): Pair {
  return [bitsOf(value), maxInput(Math.fround(value))];
}

/** A repeated token takes one slot here, so no index needs more than `maxEdits` of them. */
function pairsOf(row: RowSettings, at: number, maxEdits: number): Record<Setting, Pair> {
  const { firstEdit, endEdit, firstToken = 0, tokenCount = 0, firstSlot = 0 } = row;
  return {
    scale: factor(row.scale),
    gain: factor(row.gain),
    grow: factor(row.repetition),
    shrink: factor(row.inverseRepetition),
    penalties: [bitsOf(row.frequency), bitsOf(row.presence)],
    key: row.draw.key,
    cutoffs: [bitsOf(row.draw.topP), bitsOf(halfLogMinP(row.draw.logMinP))],
    k: [row.k, 0],
    edits: [firstEdit, endEdit],
    tokens: [firstToken, tokenCount],
    slots: [
      Math.min(firstSlot, at * maxEdits),
      Math.min(endEdit - firstEdit + tokenCount, maxEdits),
    ],
  };
}

export function tableBytes(problem: Problem, sampling: Sampling): Uint8Array {
  const { edits, marks } = tableOf(problem);
  const words = new Uint32Array(2 * marks);
  let at = 0;
  for (const [index, row] of sampling.rows.entries()) {
    const pairs = pairsOf(row, index, sampling.maxEdits);
    for (const name of SETTING_NAMES) [words[at++], words[at++]] = pairs[name];
  }
  at = 2 * edits;
  for (const { id, count, bias } of sampling.edits) {
    words[at] = id;
    words[at + 1] = count;
    words[at + 2] = bitsOf(bias);
    at += 2 * PAIRS_IN_EDIT;
  }
  return new Uint8Array(words.buffer);
}
