// The parts of choosing a kernel that concern only `crossEntropy`.

import { type Abilities, type Problem, usesOnly } from '@softmax/core/backend';
import type { Strategy } from '../generated/job.js';
import { LOADED } from './abilities.js';

const KEEPING: Abilities = { ...LOADED, causal: true, bias: true, mask: true };

/**
 * Returns whether the gradient can reuse the exponentials that were computed for the row's sum.
 * Label smoothing rules that out, because it needs the logits.
 */
export function keepsExponentials(problem: Problem, strategy: Strategy): boolean {
  const { loss } = problem;
  if (!loss?.hasGradient || loss.labelSmoothing > 0 || strategy === 'narrow') return false;
  return usesOnly(problem, KEEPING);
}

export function isReducedLoss({ loss }: Problem): boolean {
  return loss !== null && loss.reduction !== 'none';
}
