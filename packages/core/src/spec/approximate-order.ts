// Judges `topK` and `sample` when a soft cap or a penalty makes the logits `z` approximate. Each
// backend has its own `tanh`, and rounds a penalty in its own way. Two logits that are within their
// error bounds of each other may then come in either order, but equal inputs must still tie.

import type { Draw } from '../interface/sampling.js';
import { maximum } from './arithmetic.js';
import type { Distribution } from './distribution.js';
import { leadingPositions, Sampler } from './selection.js';

/** Whether `actual` is a valid result of `topK` for some logits within the row's error bounds. */
export function allowsOrder(row: Distribution, actual: Int32Array): boolean {
  const { z, zBound } = row;
  const taken = new Set(actual);
  if (taken.size < actual.length || actual.some((j) => j < 0 || j >= z.length)) return false;
  // The ranks are checked from last to first, against the positions that rank lower than the
  // current one. `floor` is the least that their largest logit can be. `firstOf` groups
  // those with equal inputs, which must tie, and holds the lowest index of each group,
  // because ties go to the lower index.
  let floor = Number.NEGATIVE_INFINITY;
  const firstOf = new Map<string, number>();
  const pass = (j: number): void => {
    const identity = row.identity(j);
    floor = Math.max(floor, z[j] - zBound(j));
    firstOf.set(identity, Math.min(j, firstOf.get(identity) ?? j));
  };
  for (let j = 0; j < z.length; j++) if (!taken.has(j)) pass(j);
  return actual.toReversed().every((j) => {
    const isInOrder = z[j] + zBound(j) >= floor && j <= (firstOf.get(row.identity(j)) ?? j);
    pass(j);
    return isInOrder;
  });
}

/**
 * Whether the error bounds of the logits leave it uncertain which tokens
 * `topK`, `topP` and `minP` keep.
 */
function isCutUncertain(row: Distribution, k: number, { topP, logMinP }: Draw): boolean {
  const { z, max, zBound } = row;
  const order = leadingPositions(row, Math.min(k + 1, z.length));
  const isNear = (a: number, b: number, gap: number): boolean =>
    Math.abs(gap) <= zBound(a) + zBound(b);
  if (order.some((j) => j !== order[0] && isNear(j, order[0], z[j] - max - logMinP))) return true;
  // Without `topP`, the order matters only around the last token that `topK` keeps.
  const rivals = topP < 1 ? order.slice(1).map((j, rank) => [order[rank], j]) : [];
  if (k < z.length) for (const j of z.keys()) rivals.push([order[k - 1], j]);
  return rivals.some(([a, b]) => isNear(a, b, z[a] - z[b]) && row.identity(a) !== row.identity(b));
}

/**
 * Whether `drawn` is a valid result of `sample` in a row where the set of kept tokens is
 * uncertain. Any token that could be kept is then accepted. `unit` is the machine epsilon of the
 * type that kernels compute in.
 */
export function allowsDraw(
  row: Distribution,
  k: number,
  draw: Draw,
  drawn: number,
  unit: number,
): boolean {
  if (drawn < 0 || drawn >= row.z.length || !isCutUncertain(row, k, draw)) return false;
  const identity = row.identity(drawn);
  const z = row.z.map((own, j) => own + (row.identity(j) === identity ? 1 : -1) * row.zBound(j));
  return new Sampler({ ...row, z, max: maximum(z) }, k, draw).mayKeep(drawn, unit);
}
