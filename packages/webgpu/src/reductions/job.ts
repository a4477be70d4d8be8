// Writes the fields of job.wgsl that only the reductions have.

import type { Problem } from '@softmax/core/backend';
import { bitsOf } from '../job.js';
import { BINDING_STEP } from '../plan.js';
import type { Span, Step } from './plan.js';

/** Stands for -Infinity, which a shader may not compare with. */
const LOWEST_FLOAT = -(2 - 2 ** -23) * 2 ** 127;

function skipOf(span: Span | null): number {
  return (span?.[1] ?? 0) % BINDING_STEP;
}

export function reductionWords({ loss, selection }: Problem, step: Step): number[] {
  const smoothing = loss?.labelSmoothing ?? 0;
  const targetWords = loss?.targetType === 'int64' ? 2 : 1;
  const draw = selection?.draw;
  return [
    ...[skipOf(step.reads[0]), skipOf(step.writes[1])],
    ...[step.items ?? 0, Number(step.isLast ?? false)],
    step.reads[0]?.[0] === 'targets' ? targetWords : 0,
    loss?.ignoreIndex ?? 0,
    Number(loss?.hasWeight ?? false),
    Number(loss?.hasGradient ?? false),
    Number(loss?.reduction === 'mean'),
    ...[bitsOf(smoothing), bitsOf(1 - smoothing)],
    ...[step.k ?? 0, Number(step.draws ?? false)],
    bitsOf(draw?.topP ?? 1),
    bitsOf(Math.max(LOWEST_FLOAT, (draw?.logMinP ?? 0) / 2)),
    ...(draw?.key ?? [0, 0]),
    ...[step.run ?? 0, step.mergedRun ?? 0, Number(step.sortsByPosition ?? false)],
  ];
}
