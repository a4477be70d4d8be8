// One thread takes a whole row, and finishes it while it is still in that core's cache.

import { THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import {
  beginRow,
  concludeRow,
  finishBlock,
  placeReduction,
  reduceBlock,
} from '../block-reductions';
import { blockCount } from '../blocks';
import { hasOutput, job, threadCache, threadLossRow, threadPartials, threadSpare } from '../job';

export function runCached<T>(firstRow: u32, endRow: u32): void {
  const blocks = blockCount(job.tile.length);
  placeReduction(threadPartials(), threadLossRow(), threadSpare());
  for (let row = firstRow; row < endRow; row++) {
    beginRow<T>(row, threadCache(), THREAD_CACHE_BYTES);
    for (let block: u32 = 0; block < blocks; block++) reduceBlock<T>(block);
    concludeRow<T>();
    // The last block is the likeliest to be in the nearest cache.
    if (hasOutput()) for (let block = blocks; block-- > 0; ) finishBlock<T>(block);
  }
}
