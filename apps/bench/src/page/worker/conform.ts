// Runs the suite a group at a time, since its report counts by engine and the matrix needs both.

import { type BackendFactory, runConformance } from '@softmax/conformance';
import { messageOf } from '@softmax/core/backend';
import { BACKENDS } from './backends.js';
import type { Job } from './protocol.js';

const MILLISECONDS_BETWEEN_REPORTS = 100;

/** A filter that starts with a group, as a case's id does, is for that group alone. */
function filtersOf(groups: readonly string[], filter: string): [group: string, filter: string][] {
  const named = groups.find((group) => filter.startsWith(`${group}:`));
  if (named) return [[named, filter]];
  return groups.map((group) => [group, `${group}: ${filter}`.trim()]);
}

export const conform: Job<'conform'> = async (order, emit) => {
  const { backend, threads, groups, maxElements } = order;
  const create = await BACKENDS[backend]();
  const factory: BackendFactory = (pin) => create({ ...pin, threads });
  const sameBitsAs: BackendFactory = (pin) => create({ ...pin, threads: 1 });
  let matched = false;
  for (const [group, filter] of filtersOf(groups, order.filter.trim())) {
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
  if (!matched) throw new Error(`No case has every word of '${order.filter}' in its id.`);
};
