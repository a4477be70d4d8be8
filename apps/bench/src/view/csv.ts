// Exports results as a CSV file.

import { type Row, rowsOf, type Source } from './rows.js';

type Cell = string | number | boolean | null | undefined;

const COLUMNS: Readonly<Record<string, (row: Row) => Cell>> = {
  source: ({ source }) => source,
  label: ({ label }) => label,
  operation: ({ workload }) => workload.operation,
  type: ({ workload }) => workload.type,
  shape: ({ workload }) => workload.dims.join('x'),
  axis: ({ workload }) => workload.axis,
  width: ({ width }) => width,
  fusion: ({ workload }) => workload.fusion.join('+'),
  threads: ({ workload }) => workload.threads,
  mode: ({ result }) => result.mode,
  contender: ({ name }) => name,
  role: ({ role }) => role,
  status: ({ result }) => result.status,
  clock: ({ result }) => result.timing?.clock,
  seconds: ({ result }) => result.timing?.seconds,
  spread: ({ result }) => result.timing?.spread,
  gigabytesPerSecond: ({ result }) => result.gigabytesPerSecond,
  shareOfCopy: ({ result }) => result.shareOfCopy,
  errorShareOfBound: ({ result }) => result.error?.shareOfBound,
  kernel: ({ result }) => result.kernel,
  reason: ({ result }) => result.reason,
  k: ({ workload }) => workload.k,
};

/**
 * The file starts with a byte-order mark, because Excel otherwise reads UTF-8 as a legacy code
 * page.
 */
const BYTE_ORDER_MARK = '\ufeff';

/**
 * Quotes a cell. A spreadsheet evaluates text that starts like a formula even if it is quoted,
 * so such text gets a leading apostrophe. Some spreadsheets also start a new cell after a
 * semicolon, a tab or a line break, so text after a semicolon gets the same apostrophe, and
 * control characters are replaced.
 */
function writeCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const inert = cell.replace(/\p{Cc}/gu, ' ').replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}

/** Returns a CSV file with one line for each result in each of the given reports. */
export function writeCsv(sources: readonly Source[]): string {
  const cells = Object.values(COLUMNS);
  const lines = sources.flatMap(rowsOf).map((row) => cells.map((cell) => writeCell(cell(row))));
  return BYTE_ORDER_MARK + [Object.keys(COLUMNS), ...lines].map((line) => `${line}\r\n`).join('');
}
