// `sample` at temperatures so low that logits overflow. A logit that overflows at one of the scales
// below is so far from its neighbours at the next that the draw is the same: the most probable.

import { type Problem, samplingOf } from '../interface/problem.js';
import type { DataArray, FloatType } from '../tensor/types.js';

const FLOAT32_SCALES: readonly number[] = [2 ** 127, 2 ** 64, 1];
const FLOAT64_SCALES: readonly number[] = [2 ** 1023, 2 ** 512, 1];

function scalesOf(type: FloatType): readonly number[] {
  return type === 'float64' ? FLOAT64_SCALES : FLOAT32_SCALES;
}

/** A device's draws cannot be looked at and made again, so it leaves the logits room. */
export function maxScale(type: FloatType, isDevice: boolean): number {
  return scalesOf(type)[isDevice ? 1 : 0];
}

/**
 * The problem that draws the rows which got no index, if the temperature can be why they got none.
 * `ownScale` is the factor before the temperature, under which an overflow is the caller's own.
 */
export function redrawOf<Posed extends Problem>(
  problem: Posed,
  ownScale: number,
  indices: Int32Array,
): Posed | null {
  const { type } = problem;
  const floor = Math.abs(type === 'float64' ? ownScale : Math.fround(ownScale));
  const sampling = samplingOf(problem);
  const isShared = sampling.rows.length === 1;
  let isLowered = false;
  const rows = sampling.rows.map((row, at) => {
    const [scale, gain] = [lowered(row.scale, floor, type), lowered(row.gain, 1, type)];
    if (scale === row.scale && gain === row.gain) return row;
    // The search comes last, because on short rows it takes a third as long as the draw.
    if (!(isShared ? indices.includes(-1) : indices[at] === -1)) return row;
    isLowered = true;
    return { ...row, scale, gain };
  });
  if (!isLowered) return null;
  return { ...problem, scale: rows[0].scale, sampling: problem.sampling && { ...sampling, rows } };
}

function lowered(factor: number, floor: number, type: FloatType): number {
  const size = Math.abs(factor);
  if (size <= Math.max(1, floor)) return factor;
  const lower = scalesOf(type).find((scale) => scale < size) as number;
  return Math.sign(factor) * Math.max(lower, floor);
}

/** Takes from `again` the rows that have no index in `first`. Each lists the indices, then the rest. */
export function fillUndrawn(first: readonly DataArray[], again: readonly DataArray[]): void {
  for (const [row, index] of (first[0] as Int32Array).entries()) {
    if (index < 0) for (const [at, column] of first.entries()) column[row] = again[at][row];
  }
}
