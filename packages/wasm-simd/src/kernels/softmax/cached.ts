// The cached strategy, for every operation along the last axis. The planner chooses it for rows
// that are too long to batch (the narrow strategy), but fit a thread's private 256 KB buffer. One
// thread takes a whole row, in blocks of 2,048 consecutive elements, and writes its results while
// the row is still in that core's cache. The split strategy, which divides longer rows among
// threads, runs this code instead when it has enough rows for all threads.

import { THREAD_CACHE_BYTES } from '../../generated/kernels/job';
import { beginRow, finalizeRow, reduceBlock, setRowBuffers, writeBlock } from '../blocked-row';
import { blockCount } from '../blocks';
import { hasOutput, job, threadCache, threadLossRow, threadPartials, threadSpare } from '../job';

export function runCached<T>(firstRow: u32, endRow: u32): void {
  const blocks = blockCount(job.tile.length);
  setRowBuffers(threadPartials(), threadLossRow(), threadSpare());
  for (let row = firstRow; row < endRow; row++) {
    beginRow<T>(row, threadCache(), THREAD_CACHE_BYTES);
    for (let block: u32 = 0; block < blocks; block++) reduceBlock<T>(block);
    finalizeRow<T>();
    // The blocks are written in reverse, because the last one that was read is the likeliest to be
    // in the L1 cache.
    if (hasOutput()) for (let block = blocks; block-- > 0; ) writeBlock<T>(block);
  }
}
