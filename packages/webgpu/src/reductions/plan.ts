// A reduction's plan: a list of dispatches of several kernels, with the buffers between them.

import { type Plan, type Problem, SoftmaxError } from '@softmax/core/backend';
import { BINDING_STEP, type DeviceLimits, type Dispatch, type StrategyName } from '../plan.js';

const WORD_BYTES = 4;

export type Kernel = 'loss/rows' | 'loss/columns' | 'loss/sum' | 'select/rows' | 'select/sort';

const ROLES = ['targets', 'weight', 'output', 'indices'] as const;
export type Role = (typeof ROLES)[number];
/** A buffer that lasts only for the call. */
export type Scratch = 'partials' | 'losses' | `${'sums' | 'logits' | 'positions'} ${number}`;

/** Words of a buffer. */
export type Span = readonly [buffer: Role | Scratch, start: number, end: number];

/** The fields of job.wgsl that differ between the dispatches of a call. All default to 0. */
export interface Settings {
  readonly items?: number;
  readonly isLast?: boolean;
  readonly k?: number;
  readonly draws?: boolean;
  readonly run?: number;
  readonly mergedRun?: number;
  readonly sortsByPosition?: boolean;
}

export interface Step extends Dispatch, Settings {
  readonly kernel: Kernel;
  readonly lanes: number;
  readonly slices: number;
  readonly sliceLength: number;
  /** Bindings 4 and 5. */
  readonly reads: readonly [Span | null, Span | null];
  /** Bindings 6 to 8. The gradient is bound as the logits are. */
  readonly writes: readonly [Span | 'lossGradient' | null, Span | null, Span | null];
}

export interface ReductionPlan extends Plan {
  readonly strategy: StrategyName;
  readonly isPacked: boolean;
  readonly threads: number;
  readonly steps: readonly Step[];
  readonly scratchBytes: ReadonlyMap<Scratch, number>;
}

export function readsLogits({ kernel }: Step): boolean {
  return kernel !== 'loss/sum' && kernel !== 'select/sort';
}

export function isRole(buffer: Role | Scratch): buffer is Role {
  return (ROLES as readonly string[]).includes(buffer);
}

/** The words that a binding holds wherever they start. */
export function wordsInBinding({ bindingBytes }: DeviceLimits): number {
  return Math.floor(bindingBytes / WORD_BYTES) - BINDING_STEP;
}

export function tooLarge({ operation }: Problem, what: string, most: number): SoftmaxError {
  return new SoftmaxError(
    'UNSUPPORTED',
    `On this device ${operation} takes at most ${most} ${what}; call it on parts, or request a device with higher limits.`,
  );
}

/** The size of each scratch buffer that the steps use. */
export function scratchBytesOf(steps: readonly Step[]): Map<Scratch, number> {
  const sizes = new Map<Scratch, number>();
  for (const span of steps.flatMap(({ writes }) => writes)) {
    if (span === null || span === 'lossGradient') continue;
    const [buffer, , end] = span;
    if (!isRole(buffer)) sizes.set(buffer, Math.max(sizes.get(buffer) ?? 0, end * WORD_BYTES));
  }
  return sizes;
}
