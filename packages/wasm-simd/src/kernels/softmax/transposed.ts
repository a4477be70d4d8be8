// Short rows, or a small `inner`: whole slabs are transposed into a panel, so that a lane has a row
// to itself. The strided strategy's sweeps then do the rest, and no lanes are ever folded.

import { Operation, Phase, THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import { job, threadCache } from '../job';
import { columns, selectSlabs, width } from '../panel';
import { useSettingsOf } from '../row-settings';
import { sampleColumns } from '../select/column-sample';
import { topKOfColumns } from '../select/column-top-k';
import { bytesOf, fill, zero } from '../vector';
import { loadPanel, runPanel } from './strided';

/** A host tile that is only part of a slab has the strided strategy's panels, and the same bits. */
// @inline
export function transposes(): bool {
  return job.plan.slabs > 0 && job.phase === Phase.Whole && job.tile.inner === job.problem.inner;
}

export function runTransposed<T>(firstSlab: u32, endSlab: u32): void {
  const length = job.tile.length;
  for (let slab = firstSlab; slab < endSlab; slab += job.plan.slabs) {
    selectSlabs(slab, min(job.plan.slabs, endSlab - slab));
    if (slab === firstSlab && columns < width) {
      // What an earlier call left in the spare lanes could be subnormal, and slow.
      fill(threadCache(), bytesOf<T>(width * length), zero());
      fill(threadCache() + THREAD_CACHE_BYTES / 2, bytesOf<T>(width * length), zero());
    }
    if (sizeof<T>() === 4 && job.problem.selection.isSet) {
      useSettingsOf(slab);
      loadPanel<T>();
      if (job.problem.operation === Operation.TopK) topKOfColumns();
      else sampleColumns();
    } else runPanel<T>(length);
  }
}
