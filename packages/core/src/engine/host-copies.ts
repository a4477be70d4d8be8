// Stand-ins for the host operands that a backend cannot take as they are.

import type { Call, View } from '../call/call.js';
import { poseViews } from '../call/views.js';
import { WRITTEN_ROLES } from '../interface/operands.js';
import { widenIndices } from '../interface/sampling.js';
import { allocateLike, bytesOf } from '../tensor/arrays.js';
import { gather } from '../tensor/strides.js';
import type { DataArray } from '../tensor/types.js';
import { deliver, hasLongRuns } from './transfers.js';

export interface HostCopies {
  /** The views that are left for staging to upload, run by run. */
  readonly uploads: readonly View[] | undefined;
  /** Moves the results from their stand-ins to the caller's views. */
  deliver(): void;
}

/** Replaces the operands of a call that need it. */
export function copyViews(call: Call<DataArray>, hasViews: boolean, isStaged: boolean): HostCopies {
  const uploads: View[] = [];
  const deliveries: Parameters<typeof deliver>[] = [];
  for (const view of poseViews(call, hasViews && !isStaged)) {
    const { role, layout, elements } = view;
    const data = call.operands[role] as DataArray;
    const isWritten = WRITTEN_ROLES.includes(role);
    // Staging changes a mask's type.
    if (hasViews && isStaged && !isWritten && role !== 'mask' && hasLongRuns(layout, data)) {
      uploads.push(view);
      continue;
    }
    const dense = allocateLike(data, elements);
    if (isWritten) deliveries.push([data, layout, dense]);
    call.operands[role] = isWritten ? dense : gather(data, layout, dense);
  }
  const { problem, operands } = call;
  const wide = problem.selection?.hasWideIndices ? operands.indices : null;
  if (wide) {
    // Every backend can write int32 positions, which are then widened where they lie.
    Object.assign(problem.selection as object, { hasWideIndices: false });
    operands.indices = new Int32Array(wide.buffer, wide.byteOffset, wide.length);
  }
  return {
    uploads: isStaged ? uploads : undefined,
    deliver(): void {
      if (wide) widenIndices(bytesOf(wide));
      for (const delivery of deliveries) deliver(...delivery);
    },
  };
}
