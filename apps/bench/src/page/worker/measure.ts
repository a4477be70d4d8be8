// The worker action that runs a benchmark, and sends its progress and results to the page.

import { runBenchmark } from '../../measure/run.js';
import { FAMILIES } from './contenders.js';
import type { WorkerAction } from './protocol.js';

export const measure: WorkerAction<'measure'> = async ({ config, ids }, emit) => {
  const contenders = Object.values(FAMILIES)
    .flat()
    .filter(({ id }) => ids.includes(id));
  await runBenchmark(config, contenders, {
    onStart: (started) => emit({ started }),
    onProgress: (groupIndex, round) => emit({ groupIndex, round }),
    onGroup: (group) => emit({ group }),
  });
};
