// The bytes of a buffer that a tensor, or a view of one, lies in.

import { SoftmaxError } from '@softmax/core/backend';
import type { Tracked } from '../commands/queue.js';
import { Usage } from './usage.js';

/** What all the slices of one allocation have in common. */
interface Whole {
  /** Whether the caller has the buffer too, and so may act on it as soon as a call returns. */
  isShared: boolean;
  /** Until then, the buffer's outcome is that of its last use in the pool. */
  isWritten: boolean;
}

export interface Allocation {
  readonly tracked: Tracked;
  readonly offset: number;
  readonly bytes: number;
  readonly isSlice: boolean;
  readonly whole: Whole;
}

const USAGES = { COPY_SRC: Usage.CopySource, COPY_DST: Usage.CopyTarget } as const;

export function wholeOf(tracked: Tracked, bytes: number, isBorrowed = false): Allocation {
  const whole = { isShared: isBorrowed, isWritten: isBorrowed };
  return { tracked, offset: 0, bytes, isSlice: false, whole };
}

/** Notes a write. Gives the buffer if earlier contents outlast it, as then so does their fault. */
export function overwrite({ tracked, isSlice, whole }: Allocation): Tracked[] {
  const kept = isSlice && whole.isWritten ? [tracked] : [];
  whole.isWritten = true;
  return kept;
}

/** Only a caller's buffer can lack one. */
export function checkUsage(
  { tracked }: Allocation,
  usage: keyof typeof USAGES,
  user: string,
): void {
  if ((tracked.buffer.usage & USAGES[usage]) !== 0) return;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `The wrapped buffer lacks the ${usage} usage, which ${user} needs.`,
  );
}
