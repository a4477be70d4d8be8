// Plans softmax, logSoftmax and their gradients. The tensor is cut into tiles that fit the device's
// bindings. Each tile takes one dispatch, or two if its rows are cut into slices: one for the
// maximum and sum of each slice, and one for the results.

import type { Problem } from '@softmax/core/backend';
import { sideInputOf } from './access.js';
import type { DeviceLimits, Schedule, Step, StrategyName } from './plan.js';
import {
  capacityOf,
  dispatchesOf,
  narrowGroupSizeOf,
  PARTIAL_WORDS,
  partialsOf,
  tileRows,
  tileStrided,
} from './tiling.js';

export function planSoftmax(
  problem: Problem,
  limits: DeviceLimits,
  pinned?: StrategyName,
): Schedule {
  const capacity = capacityOf(problem, limits);
  const tiling =
    problem.inner > 1
      ? tileStrided(problem, capacity)
      : tileRows(problem, limits, capacity, pinned);
  const { strategy, teamSize, sliceLength } = tiling;
  const hasPhases = strategy === 'split' || sliceLength < problem.length;
  const threads = Math.max(teamSize, narrowGroupSizeOf(limits));
  const kernel = `softmax/${strategy === 'narrow' ? 'registers' : strategy}` as const;
  const partials = ['partials', 0, partialsOf(problem, tiling) * PARTIAL_WORDS] as const;
  const writes = ['output', 'undropped', hasPhases ? partials : null] as const;
  const steps = Array.from(
    dispatchesOf(problem, limits, tiling, hasPhases, threads),
    (dispatch): Step => ({ kernel, reads: [sideInputOf(problem)], writes, ...dispatch }),
  );
  return { tiling, threads, steps };
}
