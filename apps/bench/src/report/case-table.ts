// Formats the detailed text table of one case, which is one call with the result of every contender
// (a backend or library being timed).

import { type Column, formatColumns, textColumn } from './columns.js';
import { isCounted, isRanked, type Ranked, secondsPerElement } from './ratios.js';
import { type CaseRecord, type GroupRecord, type Result, WALL_CLOCK } from './schema.js';
import {
  optional,
  showContender,
  showDims,
  showError,
  showNumber,
  showPercent,
  showRatio,
  showTime,
  showWorkload,
} from './wording.js';

const STATUS_WORDS: Partial<Record<Result['status'], string>> = {
  wrong: 'WRONG',
  failed: 'FAILED',
  unsupported: 'left out',
};

/**
 * Returns a line for each contender that was wrong, failed or does not
 * support the case, with the reason.
 */
export function absences({ results }: CaseRecord): string[] {
  const lines = results
    .filter(({ status }) => status in STATUS_WORDS)
    .map((row) => `  ${showContender(row)} ${STATUS_WORDS[row.status]}: ${row.reason}`);
  return [...new Set(lines)];
}

export function cutNote({ workload: { cutFrom, dims } }: CaseRecord): string[] {
  if (!cutFrom) return [];
  return [`  Rows cut from ${showDims(cutFrom)} to ${showDims(dims)} for the memory budget.`];
}

/**
 * Returns a column for each backend. On the row of a peer (another library) it shows the
 * backend's speedup over that peer.
 */
function speedupColumns(results: readonly Result[]): Column<Result>[] {
  const backends = new Set(results.filter((row) => row.speedups).map((row) => row.contender));
  return [...backends].map((backend) => ({
    heading: backends.size === 1 ? 'speedup' : backend,
    cell: (peer) => {
      const ours = results.find(
        ({ contender, mode }) => contender === backend && mode === peer.mode,
      );
      return optional(ours?.speedups?.[peer.contender], showRatio);
    },
  }));
}

function countColumn(
  heading: string,
  name: string,
  show: (value: number) => string,
): Column<Result> {
  return { heading, cell: ({ counts }) => optional(counts?.[name], show) };
}

function table<Row extends Result>(rows: readonly Row[], figures: Column<Row>[]): string[] {
  return formatColumns<Row>(rows, [
    textColumn('mode', (row) => row.mode),
    textColumn('contender', showContender),
    ...figures,
    { heading: 'error', cell: showError },
    textColumn('kernel', (row) => row.kernel),
  ]);
}

function timeTable({ workload, results }: CaseRecord): string[] {
  const rows = results.filter(isRanked).sort((a, b) => a.mode.localeCompare(b.mode));
  return table<Ranked>(rows, [
    { heading: 'time', cell: (row) => showTime(row.timing.seconds) },
    textColumn('clock', ({ timing }) => (timing.clock === WALL_CLOCK ? undefined : timing.clock)),
    { heading: 'spread', cell: (row) => showPercent(row.timing.spread) },
    { heading: 'ns/elem', cell: (row) => showNumber(secondsPerElement(row, workload) * 1e9) },
    { heading: 'GB/s', cell: (row) => optional(row.gigabytesPerSecond, showNumber) },
    { heading: 'of copy', cell: (row) => optional(row.shareOfCopy, showPercent) },
    ...speedupColumns(rows),
  ]);
}

function countTable({ results }: CaseRecord): string[] {
  return table(results.filter(isCounted), [
    countColumn('traffic', 'trafficOverMinimum', showRatio),
    countColumn('reads', 'tensorReads', showNumber),
    countColumn('writes', 'tensorWrites', showNumber),
    countColumn('sectors', 'sectorUse', showPercent),
    countColumn('bank conflicts', 'bankConflicts', String),
    countColumn('warp instr/elem', 'instructionsPerElement', showNumber),
    countColumn('launches', 'launches', String),
  ]);
}

/** Formats a group of cases that were timed together, with one table for each case. */
export function groupLines({ label, cases }: GroupRecord): string[] {
  return cases.flatMap((measured) => [
    '',
    showWorkload(measured.workload, label),
    ...cutNote(measured),
    ...timeTable(measured),
    ...countTable(measured),
    ...absences(measured),
  ]);
}
