// Rows with their own settings. Every binding of a selection is taken, so the settings, the edits and
// their index lie at the start of the buffer of partial totals, all as pairs of words.

import { ceilDivide, type Problem } from '@softmax/core/backend';
import { SETTINGS_IN_ROW, type Table } from '../generated/job.js';

/** An id and a count; a bias. */
export const PAIRS_IN_EDIT = 2;

const NO_TABLE: Table = { edits: 0, marks: 0, slots: 0, end: 0 };

export function tableOf({ length, sampling }: Problem): Table {
  if (sampling === undefined) return NO_TABLE;
  const { rows, editCount, maxEdits, indexCount = 0, slotCount = 0 } = sampling;
  const edits = rows.length * SETTINGS_IN_ROW;
  const marks = edits + editCount * PAIRS_IN_EDIT;
  const slots = marks + indexCount * ceilDivide(length, 32);
  return { edits, marks, slots, end: slots + Math.min(slotCount, indexCount * maxEdits) };
}

/** What decides the loops that all the rows of a workgroup go round together. */
export function cutoffsOf({ selection, sampling }: Problem): { minK: number; minTopP: number } {
  if (sampling === undefined)
    return { minK: selection?.k ?? 0, minTopP: selection?.draw?.topP ?? 1 };
  return {
    minK: sampling.rows.reduce((least, { k }) => Math.min(least, k), Number.POSITIVE_INFINITY),
    minTopP: sampling.rows.reduce((least, { draw }) => Math.min(least, draw.topP), 1),
  };
}

/** The chance that a row needs more draws than `drawsFor` allows. */
const OVERRUN_CHANCE = 1e-3;

/**
 * Each rejected draw leaves at most a uniform share of the mass, and of the positions. So a Poisson
 * count bounds the rejections, and a flat row reaches that bound.
 */
export function drawsFor(topP: number, length: number): number {
  const mean = Math.log(Math.min(1 / topP, length));
  let draws = 0;
  for (let term = Math.exp(-mean), rest = 1; rest > OVERRUN_CHANCE; term *= mean / draws) {
    rest -= term;
    draws++;
  }
  return draws;
}
