// The worker action that runs the conformance suite. A report counts test cases only by engine
// (the backend with one choice of kernel strategy). The page also shows the counts by group of
// cases, so each group is run separately.

import { type BackendFactory, runConformance } from '@softmax/conformance';
import { messageOf } from '@softmax/core/backend';
import { BACKENDS } from './backends.js';
import type { WorkerAction } from './protocol.js';

const MILLISECONDS_BETWEEN_REPORTS = 100;

/**
 * Returns the filter to run for each group. A filter that starts with a group's name and a colon,
 * as a case id does, applies to that group alone.
 */
function filtersOf(groups: readonly string[], filter: string): [group: string, filter: string][] {
  const named = groups.find((group) => filter.startsWith(`${group}:`));
  if (named) return [[named, filter]];
  return groups.map((group) => [group, `${group}: ${filter}`.trim()]);
}

export const conform: WorkerAction<'conform'> = async (request, emit) => {
  const { backend, threads, groups, maxElements } = request;
  const create = await BACKENDS[backend]();
  const factory: BackendFactory = (pin) => create({ ...pin, threads });
  const sameBitsAs: BackendFactory = (pin) => create({ ...pin, threads: 1 });
  let matched = false;
  for (const [group, filter] of filtersOf(groups, request.filter.trim())) {
    let reportedAt = -Infinity;
    const onProgress = ({ done, total }: { done: number; total: number }): void => {
      if (performance.now() - reportedAt < MILLISECONDS_BETWEEN_REPORTS) return;
      reportedAt = performance.now();
      emit({ group, done, total });
    };
    try {
      const report = await runConformance(factory, { filter, maxElements, sameBitsAs, onProgress });
      emit({ group, report });
      matched = true;
    } catch (error) {
      if (!messageOf(error).includes('matches no case')) throw error;
    }
  }
  if (!matched) throw new Error(`No case has every word of '${request.filter}' in its id.`);
};
