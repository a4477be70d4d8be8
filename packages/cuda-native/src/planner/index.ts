import {
  isReduction,
  type Problem,
  pinnedStrategyError,
  SoftmaxError,
} from '@softmax/core/backend';
import type { DeviceLimits } from './limits.js';
import { planLoss } from './loss.js';
import { type CudaPlan, STRATEGIES, type StrategyName } from './plan.js';
import { planSelect } from './select.js';
import { shapeOf } from './shape.js';
import { planSoftmax } from './softmax.js';

/** Positions within a row are 32-bit, with a margin for a block's overshoot. */
const MAX_LENGTH = 2 ** 30;

/** The reductions lack the strategies that keep a row for a second pass. */
function strategiesFor({ operation, selection }: Problem): readonly StrategyName[] {
  if (selection !== null) return ['streaming', 'split'];
  return isReduction(operation) ? ['warp', 'streaming', 'split', 'strided'] : STRATEGIES;
}

/** Chooses the kernels and their launch shapes. */
export function plan(problem: Problem, limits: DeviceLimits, pinned?: StrategyName): CudaPlan {
  const { operation, length, inner, selection } = problem;
  if (length > MAX_LENGTH) {
    throw new SoftmaxError(
      'UNSUPPORTED',
      `The axis has ${length} elements; cuda-native takes at most 2^30, so call it on parts.`,
    );
  }
  if (pinned !== undefined && !strategiesFor(problem).includes(pinned)) {
    throw pinnedStrategyError(pinned, `other operations than ${operation}`, problem);
  }
  const shape = shapeOf(problem, limits);
  if (selection !== null) return planSelect(shape, pinned);
  if (pinned !== undefined && (pinned === 'strided') !== inner > 1) {
    const axis = inner > 1 ? 'the last axis' : 'an axis that is not the last';
    throw pinnedStrategyError(pinned, axis, problem);
  }
  const planned = isReduction(operation) ? planLoss(shape, pinned) : planSoftmax(shape, pinned);
  if (planned !== null) return planned;
  throw pinnedStrategyError(pinned as StrategyName, 'rows that it can hold', problem);
}
