// Runs a benchmark from the page in web workers, and reports partial results as they arrive.

import { planRun } from '../plan/plan.js';
import { joinReports } from '../report/join.js';
import type { Report } from '../report/schema.js';
import { showContender, showShape } from '../report/wording.js';
import { describeBrowser } from './machine.js';
import type { PageRun } from './request.js';
import type { Task } from './use-task.js';
import { inWorker } from './worker/client.js';
import type { Candidate, MeasureEvent } from './worker/protocol.js';

export function showCandidate({ id, software }: Candidate): string {
  return showContender({ contender: id, software });
}

/**
 * Returns the task that measures `pageRun`. The contenders (the backends and libraries to be timed)
 * are divided into families, such as CPU and WebGPU. Each family runs in its own worker, and the
 * workers run one after another so that they do not compete for the machine.
 */
export function measuring(pageRun: PageRun, onReport: (report: Report) => void): Task {
  const { request, strategies, families } = pageRun;
  const { groups, rounds } = planRun(request);
  const config = { request, strategies, machine: describeBrowser() };
  return async (progress, signal) => {
    const reports: Report[] = [];
    for (const [turn, family] of families.entries()) {
      const names = family.filter(({ role }) => role !== 'ceiling').map(showCandidate);
      const listen = (event: MeasureEvent): void => {
        if ('round' in event) {
          const { groupIndex, round } = event;
          const shape = showShape(groups[groupIndex].workloads[0]);
          const done = (groupIndex + round / (rounds + 1)) / groups.length;
          const step = `shape ${groupIndex + 1} of ${groups.length}, ${shape}`;
          progress((turn + done) / families.length, `Measuring ${step}: ${names.join(', ')}`);
          return;
        }
        reports[turn] =
          'started' in event
            ? event.started
            : { ...reports[turn], groups: [...reports[turn].groups, event.group] };
        onReport({ ...joinReports(reports), unfinished: true });
      };
      progress(turn / families.length, `Loading ${names.join(', ')}`);
      await inWorker('measure', { config, ids: family.map(({ id }) => id) }, listen, signal);
    }
    if (!signal.aborted) onReport(joinReports(reports));
  };
}
