// Runs the conformance suite from the page in a web worker, and collects a
// report for each group of test cases.

import type { ConformanceFailure, ConformanceReport } from '@softmax/conformance';
import { showThreads } from '../report/wording.js';
import { showCandidate } from './measure.js';
import { threadsOf } from './request.js';
import type { Settings } from './settings.js';
import type { Task } from './use-task.js';
import { inWorker } from './worker/client.js';
import type { Candidate, SuiteEvent } from './worker/protocol.js';

export const QUICK_ELEMENTS = 2 ** 14;

export interface SuiteRun {
  readonly title: string;
  readonly settings: Settings;
  readonly groups: readonly { readonly name: string; readonly report: ConformanceReport }[];
  /** True once every group has run. It stays false if the user stops the run. */
  readonly complete: boolean;
}

/**
 * Returns a group's failures, without the `coverage` failure that the suite adds for an engine (the
 * backend with one choice of kernel strategy) that ran no case. Each group is a separate run here,
 * and may rightly have no case for some engine.
 */
export function failuresOf({ failures }: ConformanceReport): ConformanceFailure[] {
  return failures.filter((failure) => failure.case !== 'coverage');
}

export function takesThreads({ id }: Candidate): boolean {
  return id === 'wasm-simd';
}

export function conforming(
  settings: Settings,
  backend: Candidate,
  onRun: (run: SuiteRun) => void,
): Task {
  const { filter = '', suite } = settings;
  const threads = takesThreads(backend) ? threadsOf(settings) : 1;
  const maxElements = suite === 'full' ? undefined : QUICK_ELEMENTS;
  const request = { backend: backend.id, threads, groups: CONFORMANCE_GROUPS, filter, maxElements };
  const title = showCandidate(backend) + (threads > 1 ? ` on ${showThreads(threads)}` : '');
  return async (progress, signal) => {
    let run: SuiteRun = { title, settings, groups: [], complete: false };
    const listen = (event: SuiteEvent): void => {
      if ('report' in event) {
        run = { ...run, groups: [...run.groups, { name: event.group, report: event.report }] };
        onRun(run);
        return;
      }
      const { group, done, total } = event;
      const fraction =
        (CONFORMANCE_GROUPS.indexOf(group) + done / total) / CONFORMANCE_GROUPS.length;
      progress(fraction, `Checking ${group}, case ${done + 1} of ${total}: ${title}`);
    };
    onRun(run);
    await inWorker('conform', request, listen, signal);
    onRun({ ...run, complete: !signal.aborted });
  };
}
