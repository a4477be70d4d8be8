// How short rows and a small `inner` fill the lanes. src/kernels/panels.h describes the layouts.

import { type Abilities, type Problem, usesOnly } from '@softmax/core/backend';
import { BLOCK, type Layout, MAX_COLUMNS, PANEL, type Strategy } from '../generated/job.js';
import { LOADED } from './abilities.js';

export interface Panels {
  readonly layout: Layout;
  readonly group: number;
}

const DIRECT: Panels = { layout: 'direct', group: 1 };
/** From here on, a line of one depth is long enough to hide the cost of loading it. */
const MIN_DIRECT_INNER = 64;
/** A smaller panel does not hide its own. */
const MIN_DIRECT_ELEMENTS = 512;
/** With more, the arrays that have an entry for each would outgrow the L1 cache. */
const TRANSPOSED_COLUMNS = 512;
const MIN_FOLDED_COLUMNS = 128;
/** Each of the `k` takes a pass over a transposed panel. */
const MAX_TRANSPOSED_K = 16;

/** The more work a row has besides its elements, the longer the rows for which transposing pays. */
function maxTransposedLength({ operation, selection, length }: Problem, lanes: number): number {
  if (selection === null) {
    if (operation === 'logSumExp' || operation === 'crossEntropy') return 128;
    return length % lanes === 0 ? lanes : 3 * lanes;
  }
  const passes = selection.draw !== null && selection.k >= length ? 1 : selection.k;
  if (passes > MAX_TRANSPOSED_K) return 0;
  return selection.draw === null && passes <= MAX_TRANSPOSED_K / 2 ? 512 : 256;
}

const WITH_SHARED_SETTINGS: Abilities = { ...LOADED, rowSettings: true, penalties: true };

/** Rows can lie side by side in a vector only if they all have the same settings and edits. */
function canShareLanes(problem: Problem): boolean {
  const { rowCount = 1, indexCount = 0 } = problem.sampling ?? {};
  return rowCount === 1 && indexCount <= 1 && usesOnly(problem, WITH_SHARED_SETTINGS);
}

export function choosePanels(problem: Problem, strategy: Strategy, vectorBytes: number): Panels {
  const { outer, length, inner } = problem;
  const lanes = vectorBytes / (problem.type === 'float64' ? 8 : 4);
  const isSmall =
    strategy === 'strided'
      ? inner < MIN_DIRECT_INNER ||
        (inner * lanes <= MAX_COLUMNS && outer >= lanes && length * inner < MIN_DIRECT_ELEMENTS)
      : strategy === 'narrow' && outer >= lanes && length <= maxTransposedLength(problem, lanes);
  if (!isSmall || !canShareLanes(problem)) return DIRECT;
  if (outer >= lanes && length * inner <= BLOCK) {
    const slabs = Math.min(BLOCK / (length * inner), TRANSPOSED_COLUMNS / inner, outer + lanes - 1);
    return { layout: 'transposed', group: Math.max(1, Math.floor(slabs / lanes)) * lanes };
  }
  // Smoothing weighs a whole line by its one class.
  if (problem.loss?.labelSmoothing) return DIRECT;
  const depths = Math.min(length, MIN_FOLDED_COLUMNS / inner);
  return { layout: 'folded', group: 2 ** Math.ceil(Math.log2(depths)) };
}

/** Rows or panels. */
export function unitsOf({ outer, inner }: Problem, { layout, group }: Panels): number {
  return layout === 'transposed' ? Math.ceil(outer / group) : outer * Math.ceil(inner / PANEL);
}
