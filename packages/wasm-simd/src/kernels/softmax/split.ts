// The split strategy, for every operation along the last axis. The planner chooses it for rows that
// do not fit a thread's private 256 KB buffer. All threads divide one row's blocks of 2,048
// elements, in three phases: sum each block, merge the sums on one thread, and write each block. A
// workspace that all threads share holds the loaded row, if it fits, followed by each block's
// maximum and sum. With host data, `job.tile` (the part of the tensor that is in WebAssembly
// memory) may be only a slice of the row.

import {
  Phase,
  SHARED_CACHE_BYTES,
  SPLIT_LOSS_ROW_ADDRESS,
  WORKSPACE_ADDRESS,
} from '../../generated/kernels/job';
import { beginRow, finalizeRow, reduceBlock, setRowBuffers, writeBlock } from '../blocked-row';
import { job, splitSpare } from '../job';

export function runSplit<T>(row: u32, firstBlock: u32, endBlock: u32): void {
  const phase = job.phase;
  setRowBuffers(WORKSPACE_ADDRESS + SHARED_CACHE_BYTES, SPLIT_LOSS_ROW_ADDRESS, splitSpare());
  beginRow<T>(
    row,
    WORKSPACE_ADDRESS,
    job.tile.length < job.problem.length ? 0 : SHARED_CACHE_BYTES,
  );
  if (phase === Phase.Merge) {
    finalizeRow<T>();
    return;
  }
  for (let block = firstBlock; block < endBlock; block++) {
    if (phase === Phase.Sum) reduceBlock<T>(block);
    else writeBlock<T>(block);
  }
}
