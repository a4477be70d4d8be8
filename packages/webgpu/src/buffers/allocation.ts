// An allocation is the range of bytes in a GPU buffer that holds a device tensor, or a view of one.

import { SoftmaxError } from '@softmax/core/backend';
import type { Tracked } from '../commands/queue.js';
import { Usage } from './usage.js';

/** The state that a tensor shares with all its views. */
interface Whole {
  /** Whether the caller has the buffer too, and so may use it as soon as a call returns. */
  isShared: boolean;
  /**
   * Whether the tensor has been written. Until it has, any error recorded for its pooled buffer
   * belongs to the buffer's previous user.
   */
  isWritten: boolean;
}

export interface Allocation {
  readonly tracked: Tracked;
  readonly offset: number;
  readonly bytes: number;
  /**
   * Whether the allocation may be only a part of a tensor, so that a write to it leaves other
   * contents in place.
   */
  readonly isSlice: boolean;
  readonly whole: Whole;
}

const USAGES = { COPY_SRC: Usage.CopySource, COPY_DST: Usage.CopyTarget } as const;

/**
 * Makes the allocation of a tensor at the start of a buffer. `isBorrowed` means that the caller
 * owns the buffer.
 */
export function wholeOf(tracked: Tracked, bytes: number, isBorrowed = false): Allocation {
  const whole = { isShared: isBorrowed, isWritten: isBorrowed };
  return { tracked, offset: 0, bytes, isSlice: false, whole };
}

/**
 * Records that an allocation is about to be written. If the write leaves some earlier contents in
 * place, the error of any failed command that wrote those contents still applies. The buffer is
 * then returned, for the new command to list among its inputs, whose errors it inherits.
 */
export function recordWrite({ tracked, isSlice, whole }: Allocation): Tracked[] {
  const kept = isSlice && whole.isWritten ? [tracked] : [];
  whole.isWritten = true;
  return kept;
}

/**
 * Throws unless the buffer has the `usage` flag that the action named by `user` needs. Pooled
 * buffers have both flags, so only a caller's buffer can fail this check.
 */
export function checkUsage(
  { tracked }: Allocation,
  usage: keyof typeof USAGES,
  user: string,
): void {
  if ((tracked.buffer.usage & USAGES[usage]) !== 0) return;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `The wrapped buffer lacks the ${usage} usage, which ${user} needs; create it with GPUBufferUsage.${usage}.`,
  );
}
