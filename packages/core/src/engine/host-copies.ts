// Replaces the host operands that a backend cannot take as they are. Views (tensors with strides or
// an offset) get dense copies, and int64 indices are written as int32 and widened afterwards.

import type { Call, View } from '../call/call.js';
import { applyViews } from '../call/views.js';
import { WRITTEN_ROLES } from '../interface/operands.js';
import { widenIndices } from '../interface/sampling.js';
import { allocateLike, bytesOf } from '../tensor/arrays.js';
import { gather } from '../tensor/strides.js';
import type { DataArray } from '../tensor/types.js';
import { copyBack, hasLongRuns } from './transfers.js';

export interface HostCopies {
  /**
   * The input views that were not copied here, because a staged call (one that goes through the
   * backend's memory) uploads each of their contiguous runs directly.
   */
  readonly uploads: readonly View[] | undefined;
  /** Copies the results to the caller's views and widens the indices, once the call has run. */
  copyBack(): void;
}

/**
 * Replaces the operands of `call` that the backend cannot take. `hasViews` says whether
 * the backend declares the feature `views`, and `isStaged` whether the operands will be
 * copied through its memory.
 */
export function copyViews(call: Call<DataArray>, hasViews: boolean, isStaged: boolean): HostCopies {
  const uploads: View[] = [];
  const copiesBack: Parameters<typeof copyBack>[] = [];
  for (const view of applyViews(call, hasViews && !isStaged)) {
    const { role, layout, elements } = view;
    const data = call.operands[role] as DataArray;
    const isWritten = WRITTEN_ROLES.includes(role);
    // A mask is never uploaded run by run, because it has to be converted to
    // one byte per element first.
    if (hasViews && isStaged && !isWritten && role !== 'mask' && hasLongRuns(layout, data)) {
      uploads.push(view);
      continue;
    }
    const dense = allocateLike(data, elements);
    if (isWritten) copiesBack.push([data, layout, dense]);
    call.operands[role] = isWritten ? dense : gather(data, layout, dense);
  }
  const { problem, operands } = call;
  const wide = problem.selection?.hasWideIndices ? operands.indices : null;
  if (wide) {
    // Every backend can write int32 indices. They go in the first half of the caller's int64 array,
    // and are widened in place afterwards.
    Object.assign(problem.selection as object, { hasWideIndices: false });
    operands.indices = new Int32Array(wide.buffer, wide.byteOffset, wide.length);
  }
  return {
    uploads: isStaged ? uploads : undefined,
    copyBack(): void {
      if (wide) widenIndices(bytesOf(wide));
      for (const copy of copiesBack) copyBack(...copy);
    },
  };
}
