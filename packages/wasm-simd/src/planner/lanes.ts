// How a panel gets full vectors from short rows, or from a small `inner`.

import type { Problem } from '@softmax/core/backend';
import { alignUp } from '../memory.js';
import { canTransposeRows } from './fast-paths.js';

/** The sweeps take four vectors of float32 at a time. */
const GROUP = 16;
/** Not a power of two, so that a column's lines fall in different sets of the cache. */
const MAX_WIDTH = 240;
/** A transposed panel aims at the first size. The second is a quarter of the cache, in float64. */
const PANEL_ELEMENTS = 3072;
const MAX_PANEL_ELEMENTS = 8192;
/** Each of the `k` costs a pass over the panel. */
const MAX_PASSES = 16;
/** From here on, one slab fills a panel well enough, unless it is very shallow. */
const WIDE_INNER = 64;
/** Joining the folded columns must be a small part of the work. */
const MIN_FOLDED_LENGTH = 128;
/** A smaller slab is transposed with its neighbours, if it has any. */
const MIN_FOLDED_ELEMENTS = 512;

/** Whether folding each row's lanes would cost more than transposing it. */
function gainsFromLanes(problem: Problem): boolean {
  const { type, length, loss, selection } = problem;
  if (!canTransposeRows(problem)) return false;
  // float64 is transposed an element at a time.
  if (type === 'float64') return selection === null && length < 8;
  if (loss !== null) return length < 3 * GROUP;
  if (selection === null) return length < 2 * GROUP && length !== GROUP;
  return selection.k <= MAX_PASSES || (selection.draw !== null && selection.k === length);
}

/** How many slabs to transpose into a panel, so that each lane has a row. It is 0 for none. */
export function slabsInPanel(problem: Problem): number {
  const { outer, length, inner } = problem;
  if (outer * inner < GROUP || outer < 2 || length < 2) return 0;
  if (inner >= WIDE_INNER && length > GROUP) return 0;
  const isBetterFolded = length >= MIN_FOLDED_LENGTH && length * inner >= MIN_FOLDED_ELEMENTS;
  if (inner === 1 ? !gainsFromLanes(problem) : isBetterFolded) return 0;
  const widthFor = (elements: number): number =>
    Math.min(MAX_WIDTH, Math.floor(elements / length / GROUP) * GROUP);
  // With fewer than four slabs, much of the last group could be empty.
  const forFour = Math.min(widthFor(MAX_PANEL_ELEMENTS), alignUp(4 * inner, GROUP));
  const width = Math.max(widthFor(PANEL_ELEMENTS), forFour);
  const slabs = Math.floor(width / inner);
  return slabs > 1 ? slabs : 0;
}

/** How many depths of a long axis to put in a line of up to `maxWidth`, so that it is whole groups. */
export function foldOf({ length, inner }: Problem, maxWidth: number): number {
  if (length < MIN_FOLDED_LENGTH || inner >= WIDE_INNER) return 1;
  let fold = 1;
  while ((fold * inner) % GROUP !== 0 && 2 * fold * inner <= maxWidth) fold *= 2;
  return fold;
}
