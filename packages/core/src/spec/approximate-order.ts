// Each backend has a `tanh` of its own, and its own roundings of a penalty. Logits within their bounds
// of each other may then come in either order, but equal inputs still tie.

import type { Draw } from '../interface/sampling.js';
import { maximum } from './arithmetic.js';
import type { Distribution } from './distribution.js';
import { leadingPositions, Sampler } from './selection.js';

export function allowsOrder(row: Distribution, given: Int32Array): boolean {
  const { z, zBound } = row;
  const taken = new Set(given);
  if (taken.size < given.length || given.some((j) => j < 0 || j >= z.length)) return false;
  // Of the positions behind a rank: the least that their largest logit can be, and who is first of equals.
  let floor = Number.NEGATIVE_INFINITY;
  const firstOf = new Map<string, number>();
  const pass = (j: number): void => {
    const identity = row.identity(j);
    floor = Math.max(floor, z[j] - zBound(j));
    firstOf.set(identity, Math.min(j, firstOf.get(identity) ?? j));
  };
  for (let j = 0; j < z.length; j++) if (!taken.has(j)) pass(j);
  return given.toReversed().every((j) => {
    const isInOrder = z[j] + zBound(j) >= floor && j <= (firstOf.get(row.identity(j)) ?? j);
    pass(j);
    return isInOrder;
  });
}

/** Whether what the cut-offs keep may differ by those roundings alone. */
function hasOpenCut(row: Distribution, k: number, { topP, logMinP }: Draw): boolean {
  const { z, max, zBound } = row;
  const order = leadingPositions(row, Math.min(k + 1, z.length));
  const isNear = (a: number, b: number, gap: number): boolean =>
    Math.abs(gap) <= zBound(a) + zBound(b);
  if (order.some((j) => j !== order[0] && isNear(j, order[0], z[j] - max - logMinP))) return true;
  // Without `topP`, only a rival of the last that `topK` keeps counts.
  const rivals = topP < 1 ? order.slice(1).map((j, rank) => [order[rank], j]) : [];
  if (k < z.length) for (const j of z.keys()) rivals.push([order[k - 1], j]);
  return rivals.some(([a, b]) => isNear(a, b, z[a] - z[b]) && row.identity(a) !== row.identity(b));
}

/** Where the cut is open, so is the draw, among all that may survive it. */
export function allowsDraw(
  row: Distribution,
  k: number,
  draw: Draw,
  drawn: number,
  unit: number,
): boolean {
  if (drawn < 0 || drawn >= row.z.length || !hasOpenCut(row, k, draw)) return false;
  const identity = row.identity(drawn);
  const z = row.z.map((own, j) => own + (row.identity(j) === identity ? 1 : -1) * row.zBound(j));
  return new Sampler({ ...row, z, max: maximum(z) }, k, draw).mayKeep(drawn, unit);
}
