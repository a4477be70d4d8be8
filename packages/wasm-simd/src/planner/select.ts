// The sizes with which `topK` and `sample` work on a row.

import { BYTES_PER_ELEMENT, computeType, type Problem } from '@softmax/core/backend';
import { BLOCK, CANDIDATE_GROUP } from '../generated/job.js';
import { alignUp } from '../memory.js';

/** With this many parts for each of the `k`, two of those seldom share one. */
const PARTS_PER_POSITION = 6;

/** Each cut then drops at least as many candidates as it keeps, so its cost for each is constant. */
export function candidateLimit(k: number): number {
  return Math.max(2 * k, CANDIDATE_GROUP);
}

/** A power of two that divides a block. It is 0 for a draw from the whole row. */
export function partSize({ length, operation }: Problem, k: number): number {
  if (operation === 'sample' && k === length) return 0;
  let size: number = BLOCK;
  // Fewer than `k` parts give no threshold.
  if (length < k * CANDIDATE_GROUP) return size;
  while (size > CANDIDATE_GROUP && size * PARTS_PER_POSITION * k > length) size /= 2;
  return size;
}

/** The spare memory of one row, as `kernels/select` lays it out. */
export function selectionBytes(problem: Problem, k: number): number {
  const { type, length, operation } = problem;
  const masses = operation === 'topK' ? 0 : Math.ceil(length / BLOCK) * 8;
  const size = partSize(problem, k);
  if (size === 0) return alignUp(masses);
  const logitBytes = BYTES_PER_ELEMENT[computeType(type)];
  const parts = Math.ceil(length / size);
  const capacity = Math.min(length, candidateLimit(k)) + CANDIDATE_GROUP;
  // The work area holds logits, or for the radix sort pairs.
  const work = Math.max(parts * logitBytes, capacity * 8);
  const selecting = (parts + capacity) * logitBytes + capacity * 4 + work;
  return alignUp(Math.max(masses, selecting));
}
