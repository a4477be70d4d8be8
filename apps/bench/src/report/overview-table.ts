// Formats the `overview` layout, which fits a whole run in one short table.

import { absences, cutNote } from './case-table.js';
import { type Column, formatColumns, textColumn } from './columns.js';
import { isRanked } from './ratios.js';
import type { CaseRecord, ContenderRecord, Report } from './schema.js';
import {
  approximateMark,
  showCall,
  showContender,
  showRatio,
  showShape,
  showTime,
} from './wording.js';

type Row = CaseRecord & { readonly label?: string };

function contenderColumn(
  { id, software }: ContenderRecord,
  mode: string,
  backend?: string,
): Column<Row> {
  return {
    heading: showContender({ contender: id, software }),
    cell({ results }): string {
      const inMode = results.filter((result) => result.mode === mode);
      const result = inMode.find(({ contender }) => contender === id);
      if (!result || !isRanked(result)) return result?.status === 'wrong' ? 'WRONG' : '-';
      const ratio = inMode.find(({ contender }) => contender === backend)?.speedups?.[id];
      const time = approximateMark(result) + showTime(result.timing.seconds);
      return ratio === undefined ? time : `${time} ${showRatio(ratio).padStart(5)}`;
    },
  };
}

/**
 * Returns a table with a row for each shape and a column of times for each backend or library,
 * followed by notes on the table.
 */
export function overviewLines({ groups, contenders }: Report): string[] {
  const rows: Row[] = groups.flatMap(({ label, cases }) => cases.map((one) => ({ ...one, label })));
  const backend = contenders.find(({ role }) => role === 'backend')?.id;
  const entered = new Set(rows.flatMap(({ results }) => results.map(({ contender }) => contender)));
  const shown = contenders.filter(({ id, role }) => role !== 'ceiling' && entered.has(id));
  const mode = rows[0].results.find(({ contender }) => contender === shown[0]?.id)?.mode ?? 'host';
  const table = formatColumns(rows, [
    textColumn('', ({ label }) => label),
    textColumn('shape', ({ workload }) => showShape(workload)),
    ...shown.map((contender) => contenderColumn(contender, mode, backend)),
  ]);
  const notes = rows.flatMap((row) => {
    const { fusion } = row.workload;
    const fused = fusion.length > 0 ? [`  with ${fusion.join(' and ')}`] : [];
    const name = row.label ?? showShape(row.workload);
    return [...fused, ...cutNote(row), ...absences(row)].map((note) => `  ${name}: ${note.trim()}`);
  });
  const hasApproximate = rows.some(({ results }) => results.some(approximateMark));
  return [
    '',
    `Time a call (${showCall({ ...rows[0].workload, fusion: [] })}), from array to ${mode === 'allocating' ? 'a new ' : ''}array:`,
    '',
    ...table,
    '',
    ...(backend ? [`  2.00× means that the peer takes twice as long as ${backend}.`] : []),
    "  Each result was checked against the spec's float64 answer before it was timed.",
    ...(hasApproximate ? ["  ~ is approximately right, but outside the spec's error bound."] : []),
    ...notes,
    '',
    'For every figure: npm run bench      For other shapes and options: npm run bench -- --help',
  ];
}
