// Lets `sample` work at temperatures so low that the scaled logits overflow.
//
// A kernel gives such a row the index -1. A call on host data then draws that row again, with its
// scale (the multiplier of the logits, which includes 1 / temperature) reduced to the next lower
// value in the lists below. A logit that overflows at one scale is so far from its neighbours at
// the next that the answer does not change: it is the most probable token.

import { type Problem, samplingOf } from '../interface/problem.js';
import type { DataArray, FloatType } from '../tensor/types.js';
import { rounded } from './problem.js';

const FLOAT32_SCALES: readonly number[] = [2 ** 127, 2 ** 64, 1];
const FLOAT64_SCALES: readonly number[] = [2 ** 1023, 2 ** 512, 1];

function scalesOf(type: FloatType): readonly number[] {
  return type === 'float64' ? FLOAT64_SCALES : FLOAT32_SCALES;
}

/**
 * The largest factor that a temperature may put on the logits. A device call does not read its
 * result back, so it cannot retry a draw that overflowed. Its limit is therefore lower, so that
 * ordinary logits stay finite.
 */
export function maxScale(type: FloatType, isDevice: boolean): number {
  return scalesOf(type)[isDevice ? 1 : 0];
}

/**
 * Returns a copy of `problem`, the description of the call, with lower scales for drawing the rows
 * whose index is -1 again. Returns null if the temperature cannot be the cause. The scale never
 * goes below `ownScale`, the factor before the temperature, because an overflow at that scale comes
 * from the caller's own numbers.
 */
export function redrawOf(problem: Problem, ownScale: number, indices: Int32Array): Problem | null {
  const { type } = problem;
  const floor = Math.abs(rounded(ownScale, type));
  // Ordinary calls return here, before `samplingOf` builds a table of row settings for them.
  const isSharpened = Math.abs(problem.scale) > Math.max(1, floor);
  if (problem.sampling === undefined && !(isSharpened && indices.includes(-1))) return null;
  const sampling = samplingOf(problem);
  const isShared = sampling.rows.length === 1;
  let isLowered = false;
  const rows = sampling.rows.map((row, at) => {
    const [scale, gain] = [lowered(row.scale, floor, type), lowered(row.gain, 1, type)];
    if (scale === row.scale && gain === row.gain) return row;
    // The indices are searched last, because on short rows the search takes a
    // third as long as the draw.
    if (!(isShared ? indices.includes(-1) : indices[at] === -1)) return row;
    isLowered = true;
    return { ...row, scale, gain };
  });
  if (!isLowered) return null;
  return { ...problem, scale: rows[0].scale, sampling: problem.sampling && { ...sampling, rows } };
}

/** The next lower scale with the sign of `factor`, but no smaller in size than `floor` or 1. */
function lowered(factor: number, floor: number, type: FloatType): number {
  const size = Math.abs(factor);
  if (size <= Math.max(1, floor)) return factor;
  const lower = scalesOf(type).find((scale) => scale < size) as number;
  return Math.sign(factor) * Math.max(lower, floor);
}

/**
 * Copies the results of a second draw, `again`, into the rows of `first` whose index is -1. Each
 * argument is a list of arrays with an element for each row, and starts with the indices.
 */
export function fillUndrawn(first: readonly DataArray[], again: readonly DataArray[]): void {
  for (const [row, index] of (first[0] as Int32Array).entries()) {
    if (index < 0) for (const [at, column] of first.entries()) column[row] = again[at][row];
  }
}
