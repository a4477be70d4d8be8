import { type Column, setColumns } from './columns.js';
import { type Counted, isCounted } from './ratios.js';
import type { CaseRecord } from './schema.js';
import {
  optional,
  showContender,
  showError,
  showNumber,
  showPercent,
  showRatio,
} from './wording.js';

export const COUNT_LEGEND: readonly string[] = [
  '',
  'A simulator is not a GPU: it counts what one call does, and gives no times.',
  'traffic  global bytes read and written, over the least that a plain call must move',
  "reads    global bytes read, over the tensor's; likewise writes",
  'sectors  the share of each 32-byte sector that is used',
];

function countColumn(
  heading: string,
  name: string,
  show: (value: number) => string,
): Column<Counted> {
  return { heading, cell: ({ counts }) => optional(counts[name], show) };
}

/** The results of a case that have counts in place of a time. */
export function countLines({ results }: CaseRecord): string[] {
  return setColumns<Counted>(results.filter(isCounted), [
    { heading: 'mode', alignLeft: true, cell: (row) => row.mode },
    { heading: 'contender', alignLeft: true, cell: showContender },
    countColumn('traffic', 'trafficOverMinimum', showRatio),
    countColumn('reads', 'tensorReads', showNumber),
    countColumn('writes', 'tensorWrites', showNumber),
    countColumn('sectors', 'sectorUse', showPercent),
    countColumn('bank conflicts', 'bankConflicts', String),
    countColumn('warp instr/elem', 'instructionsPerElement', showNumber),
    countColumn('launches', 'launches', String),
    { heading: 'error', cell: showError },
    { heading: 'kernel', alignLeft: true, cell: (row) => row.kernel },
  ]);
}
