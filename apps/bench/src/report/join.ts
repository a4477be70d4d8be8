// Merges the reports that the page's workers produce for one run.

import { summarise } from './ratios.js';
import type { GroupRecord, Report } from './schema.js';

function joinGroups(groups: readonly GroupRecord[]): GroupRecord {
  const cases = groups[0].cases.map((measured, index) => ({
    ...measured,
    results: groups.flatMap((group) => group.cases[index].results),
  }));
  return { ...groups[0], cases };
}

/**
 * Merges reports that measured the same calls with different contenders (backends and libraries).
 * The reports may be unfinished. No speedups are computed across reports, because their contenders
 * were not timed in the same rounds.
 */
export function joinReports(reports: readonly Report[]): Report {
  const length = Math.max(...reports.map((report) => report.groups.length));
  const groups = Array.from({ length }, (_, index) =>
    joinGroups(reports.flatMap((report) => report.groups[index] ?? [])),
  );
  return {
    ...reports[0],
    contenders: reports.flatMap(({ contenders }) => contenders),
    skipped: reports.flatMap(({ skipped }) => skipped),
    groups,
    summary: summarise(groups),
  };
}
