// Formats a conformance report as text. The report covers an unpinned engine, which chooses its
// kernels freely, and engines that are each pinned to (forced to use) one kernel strategy.

import type { ConformanceFailure, ConformanceReport, Counts, EngineReport } from './types.js';

const SHOWN_FAILURES = 20;

/** Writes the instructions for rerunning a failed case, either as options or as a shell command. */
export type RerunWriter = (rerun: ConformanceFailure['rerun']) => string;

const asOptions: RerunWriter = (rerun) => `with the options ${JSON.stringify(rerun)}`;

function engineName(strategy: string | null): string {
  return strategy === null ? 'unpinned' : `pinned to ${strategy}`;
}

function formatCounts({ passed, failed, notApplicable }: Counts): string {
  return `${passed} passed, ${failed} failed, ${notApplicable} not applicable`;
}

function formatEngine(engine: EngineReport): string {
  const reasons = Object.entries(engine.reasons).map(([reason, count]) => `${count} ${reason}`);
  const why = reasons.length > 0 ? ` (${reasons.join('; ')})` : '';
  return `  ${engineName(engine.strategy)}: ${formatCounts(engine)}${why}`;
}

/**
 * Reorders failures so that the first failure of every group of test cases comes before any
 * group's second. One bug tends to fail many consecutive cases, which would otherwise fill
 * the few places that are shown.
 */
function mostVaried(failures: readonly ConformanceFailure[]): ConformanceFailure[] {
  const seen = new Map<string, number>();
  const ranked = failures.map((failure) => {
    const [group] = failure.case.split(':');
    const rank = seen.get(group) ?? 0;
    seen.set(group, rank + 1);
    return { failure, rank };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ failure }) => failure);
}

export function formatFailures(
  failures: readonly ConformanceFailure[],
  writeRerun: RerunWriter = asOptions,
): string {
  const blocks = mostVaried(failures)
    .slice(0, SHOWN_FAILURES)
    .map(
      (failure) =>
        `FAIL ${failure.case} (${engineName(failure.strategy)})\n  ${failure.message}\n  rerun ${writeRerun(failure.rerun)}`,
    );
  const hidden = failures.length - blocks.length;
  return [...blocks, ...(hidden > 0 ? [`… and ${hidden} more failures`] : [])].join('\n\n');
}

export function formatSummary(report: ConformanceReport): string {
  const { ok, backend, device, seed, cases, engines, worst, seconds } = report;
  const skipped = cases.skipped > 0 ? `, ${cases.skipped} SKIPPED as too large` : '';
  const part = report.shard ? ` (ONLY PART ${report.shard.join(' of ')})` : '';
  const lines = [
    `${ok ? 'PASS' : 'FAIL'} ${backend} on ${device}, seed ${seed}, ${seconds.toFixed(1)} s`,
    `  cases${part}: ${formatCounts(cases)}${skipped}`,
    ...engines.map(formatEngine),
  ];
  if (worst !== null) {
    const size = Number.isFinite(worst.share)
      ? `${worst.share.toPrecision(3)} of its bound`
      : 'a wrong exact value';
    lines.push(`  worst error: ${size}, in ${worst.case} (${engineName(worst.strategy)})`);
  }
  if (report.quick) lines.push('  PARTIAL: this is the quick form, which leaves out most cases');
  return lines.join('\n');
}

export function formatReportWith(report: ConformanceReport, writeRerun: RerunWriter): string {
  const summary = formatSummary(report);
  return report.ok ? summary : `${formatFailures(report.failures, writeRerun)}\n\n${summary}`;
}

/**
 * Formats a report as text: the first failures and how to rerun each, then the counts of cases and
 * the worst error.
 */
export function formatReport(report: ConformanceReport): string {
  return formatReportWith(report, asOptions);
}
