// Flattens reports into rows, on which the charts, tables and exports all work. A row here is not a
// tensor's row, but the result of one contender (a backend or library) on one call.

import { isRanked } from '../report/ratios.js';
import type { ContenderRecord, Report, Result, WorkloadRecord } from '../report/schema.js';
import { showContender } from '../report/wording.js';

/** A report to show, which comes from a run in this browser or from a saved file. */
export interface Source {
  /** The name that labels the report. It is unique among the sources that are shown together. */
  readonly name: string;
  readonly report: Report;
}

export interface Row {
  readonly source: string;
  /** True if the row's run is still in progress or was stopped early. */
  readonly unfinished?: boolean;
  readonly label?: string;
  readonly workload: WorkloadRecord;
  /** The length of the softmax axis, which is the x value in the charts. */
  readonly width: number;
  readonly role: string;
  /** The contender's display name, which says if it ran on a software adapter or a simulator. */
  readonly name: string;
  /**
   * The measured result. Its times and ratios have been removed unless it passed its correctness
   * check and was timed outside a simulator (see `isRanked`).
   */
  readonly result: Result;
}

/**
 * Makes a saved result safe to show. An edited file may have a time on a wrong result, or may mark
 * a simulator only in its list of contenders, and such times must not be ranked.
 */
function sanitized(saved: Result, about: ContenderRecord | undefined): Result {
  const result: Result = {
    ...saved,
    simulated: saved.simulated || about?.simulated,
    software: saved.software || about?.software,
  };
  if (isRanked(result)) return result;
  const { timing, gigabytesPerSecond, shareOfCopy, speedups, relativeTime, ...untimed } = result;
  return untimed;
}

export function rowsOf({ name: source, report }: Source): Row[] {
  const contenders = new Map(report.contenders.map((contender) => [contender.id, contender]));
  return report.groups.flatMap(({ label, cases }) =>
    cases.flatMap(({ workload, results }) =>
      results.map((saved): Row => {
        const about = contenders.get(saved.contender);
        const result = sanitized(saved, about);
        const width = workload.dims[workload.axis];
        const role = about?.role ?? 'peer';
        const name = showContender(result);
        return {
          source,
          unfinished: report.unfinished,
          label,
          workload,
          width,
          role,
          name,
          result,
        };
      }),
    ),
  );
}

export function isCeiling({ role }: Row): boolean {
  return role === 'ceiling';
}

export function isWrong({ result }: Row): boolean {
  return result.status === 'wrong';
}

/**
 * Returns the kernel strategy that the backend was pinned (forced) to, if any. It is the part after
 * the colon in a contender id such as `wasm-simd:split`.
 */
export function pinOf({ result }: Row): string | undefined {
  return result.contender.split(':')[1];
}
