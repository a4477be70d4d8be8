// Plans logSumExp, crossEntropy, topK and sample, on the cuts that softmax uses.

import { type Problem, pinnedStrategyError } from '@softmax/core/backend';
import type { DeviceLimits, StrategyName } from '../plan.js';
import {
  type Cut,
  checkProblem,
  cutRows,
  cutStrided,
  isPackedIn,
  isWorthSplitting,
  type Room,
  roomOf,
} from '../planner.js';
import { Grid } from './grid.js';
import { LossSteps, TALLY_WORDS } from './loss.js';
import { type ReductionPlan, type Step, scratchBytesOf, tooLarge, wordsInBinding } from './plan.js';
import { SelectSteps } from './select.js';

function cutLines(problem: Problem, limits: DeviceLimits, room: Room, pinned?: StrategyName): Cut {
  if (pinned === 'narrow' || pinned === 'registers') {
    throw pinnedStrategyError(pinned, 'only softmax, logSoftmax and their gradients', problem);
  }
  if (problem.inner > 1) return cutStrided(problem, room);
  const splits = isWorthSplitting(problem) || problem.length > room.elements;
  const cut = cutRows(problem, limits, room, pinned ?? (splits ? 'split' : 'streaming'));
  if (cut.strategy === 'split' && cut.sliceLength >= problem.length) {
    throw pinnedStrategyError('split', 'a reduction of rows with several slices', problem);
  }
  return cut;
}

export function planReduction(
  problem: Problem,
  limits: DeviceLimits,
  pinned?: StrategyName,
): ReductionPlan {
  checkProblem(problem, limits, pinned);
  const { length, inner, selection } = problem;
  const partials = Math.floor(wordsInBinding(limits) / TALLY_WORDS);
  const room = { ...roomOf(problem, limits), partials };
  if (selection !== null && length > room.elements) {
    throw tooLarge(problem, 'elements a row', room.elements);
  }
  const grid = new Grid(room.threads, limits.mostGroups);
  const lines = cutLines(problem, limits, room, pinned);
  const cut = inner > 1 ? lines : { ...lines, lanes: grid.lanesFor(lines.sliceLength) };

  const planOf = (steps: readonly Step[], fitted: Cut, detail: string): ReductionPlan => {
    const scratchBytes = scratchBytesOf(steps);
    if (Math.max(...scratchBytes.values()) > limits.bufferBytes) {
      throw tooLarge(problem, 'bytes of losses before they are summed', limits.bufferBytes);
    }
    const { strategy, lanes, sliceLength } = cut;
    const spread = strategy === 'streaming' ? `, ${lanes} ${lanes === 1 ? 'lane' : 'lanes'}` : '';
    return {
      strategy,
      kernel: `${strategy}${spread}${sliceLength < length ? ', in slices' : ''}${detail}`,
      isPacked: isPackedIn(problem, fitted),
      threads: grid.threads,
      steps,
      scratchBytes,
    };
  };
  if (selection !== null) {
    const select = new SelectSteps(problem, selection, limits, grid, cut);
    return planOf([...select.steps()], cut, select.hasShortlist ? ', shortlisted' : '');
  }
  const loss = new LossSteps(problem, limits, grid);
  const fitted = loss.fit(cut);
  return planOf([...loss.steps(fitted)], fitted, '');
}
