// Groups rows (benchmark results) into one chart line for each contender (a backend or
// library). Lines differ in symbol and dash pattern as well as in colour, so that they
// can be told apart without colour.

import { groupBy } from '../measure/statistics.js';
import { showThreads } from '../report/wording.js';
import { isCeiling, type Row } from './rows.js';

/**
 * Each colour has a contrast ratio of at least 3:1 against both the light and the dark background.
 */
const COLOURS = ['#2f7fe0', '#d9660b', '#1a9a6c', '#c952a8', '#a88500', '#8f6fe8', '#1596ad'];
const SYMBOLS = ['circle', 'square', 'triangle', 'diamond', 'star', 'wye', 'cross'] as const;
const CEILING_COLOUR = '#7d8590';
const CEILING_DASHES = ['2 3', '10 3 2 3', '10 3 2 3 2 3', '1 6', '16 4'];
const PEER_DASH = '6 4';

export interface Series {
  readonly name: string;
  readonly rows: readonly Row[];
  readonly colour: string;
  readonly dash?: string;
  /**
   * The marker at each point. The line of a ceiling (a plain memory copy, shown as the upper
   * limit on speed) has no markers.
   */
  readonly symbol?: (typeof SYMBOLS)[number];
  readonly hollow?: boolean;
}

/**
 * Returns a function that names a row's contender. The name includes the thread count and the
 * source (the run or file that the row is from) only if those differ among `rows`.
 */
export function namer(rows: readonly Row[]): (row: Row) => string {
  const differ = (pick: (row: Row) => unknown): boolean => new Set(rows.map(pick)).size > 1;
  const byThreads = differ(({ workload }) => workload.threads);
  const bySource = differ(({ source }) => source);
  return (row) =>
    [
      isCeiling(row) ? `${row.name} ceiling` : row.name,
      byThreads && ` on ${showThreads(row.workload.threads)}`,
      bySource && ` · ${row.source}`,
    ]
      .filter(Boolean)
      .join('');
}

export function seriesOf(rows: readonly Row[]): Series[] {
  const groups = [...groupBy(rows, namer(rows))];
  const lines = groups
    .filter(([, [first]]) => !isCeiling(first))
    .map(([name, own], index): Series => {
      const lap = Math.floor(index / SYMBOLS.length);
      return {
        name,
        rows: own,
        colour: COLOURS[(index + lap) % COLOURS.length],
        dash: own[0].role === 'backend' ? undefined : PEER_DASH,
        symbol: SYMBOLS[index % SYMBOLS.length],
        hollow: lap % 2 === 1,
      };
    });
  const ceilings = groups
    .filter(([, [first]]) => isCeiling(first))
    .map(([name, own], index): Series => {
      const dash = CEILING_DASHES[index % CEILING_DASHES.length];
      return { name, rows: own, colour: CEILING_COLOUR, dash };
    });
  return [...lines, ...ceilings];
}
