// Formats a report as text. The opening, each group of timed calls and the closing have separate
// functions, so that the command can print each part as soon as it is known.

import { groupLines } from './case-table.js';
import { formatColumns, textColumn } from './columns.js';
import { overviewLines } from './overview-table.js';
import type { GroupRecord, Report } from './schema.js';
import { summaryLines } from './summary-table.js';
import { sweepLines } from './sweep-table.js';
import { SOFTWARE_WARNING, showContender, showMachine } from './wording.js';

const COUNT_LEGEND: readonly string[] = [
  '',
  'A simulator is not a GPU: it counts what one call does, and gives no times.',
  'traffic  global bytes read and written, over the least that a plain call must move',
  "reads    global bytes read, over the tensor's; likewise writes",
  'sectors  the share of each 32-byte sector that is used',
];

/**
 * These layouts print the whole run at its end, instead of a table for
 * each timed call as it finishes.
 */
const LAYOUTS: ReadonlyMap<string | undefined, (report: Report) => string[]> = new Map([
  ['overview', overviewLines],
  ['sweep', sweepLines],
]);

function legendOf({ contenders }: Report): string[] {
  if (contenders.length === 0) return [];
  const isTimed = contenders.some(({ simulated }) => !simulated);
  return [
    '',
    'mode     allocating: from array to array, without out; host: with out; resident: device tensors',
    ...(isTimed ? ["speedup  the peer's time over the backend's, in the same mode"] : []),
    "error    the worst error as a share of the spec's bound; ~ is outside it, but approximately right",
    ...(contenders.some(({ simulated }) => simulated) ? COUNT_LEGEND : []),
  ];
}

function hasLayout({ settings }: Report): boolean {
  return LAYOUTS.has(settings.layout);
}

function asText(lines: readonly string[]): string {
  // Control characters are replaced, because a saved file could otherwise send commands to the
  // terminal.
  return lines.map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`).join('');
}

export function openingText(report: Report): string {
  return asText([
    showMachine(report.machine),
    ...formatColumns(report.contenders, [
      textColumn('contender', ({ id, simulated }) => showContender({ contender: id, simulated })),
      textColumn('version', ({ version }) => version),
      textColumn('runs on', ({ device, notes }) => [device, ...notes].filter(Boolean).join('; ')),
    ]),
    ...report.skipped.map(({ id, reason }) => `Skipped ${id}: ${reason}`),
    ...(report.contenders.some(({ software }) => software) ? [SOFTWARE_WARNING] : []),
    ...(hasLayout(report) ? [] : legendOf(report)),
  ]);
}

export function groupText(report: Report, group: GroupRecord): string {
  return hasLayout(report) ? '' : asText(groupLines(group));
}

export function closingText(report: Report): string {
  if (report.groups.length === 0) return '';
  return asText((LAYOUTS.get(report.settings.layout) ?? summaryLines)(report));
}

export function reportText(report: Report): string {
  const groups = report.groups.map((group) => groupText(report, group));
  return [openingText(report), ...groups, closingText(report)].join('');
}
