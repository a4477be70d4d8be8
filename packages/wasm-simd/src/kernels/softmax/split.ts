// A very long row, or a slice of one: all threads share its blocks, one phase at a time.

import {
  Phase,
  SHARED_CACHE_BYTES,
  SPLIT_LOSS_ROW_ADDRESS,
  WORKSPACE_ADDRESS,
} from '../../generated/kernels/job';
import {
  beginRow,
  concludeRow,
  finishBlock,
  placeReduction,
  reduceBlock,
} from '../block-reductions';
import { job, splitSpare } from '../job';

export function runSplit<T>(row: u32, firstBlock: u32, endBlock: u32): void {
  const phase = job.phase;
  placeReduction(WORKSPACE_ADDRESS + SHARED_CACHE_BYTES, SPLIT_LOSS_ROW_ADDRESS, splitSpare());
  beginRow<T>(
    row,
    WORKSPACE_ADDRESS,
    job.tile.length < job.problem.length ? 0 : SHARED_CACHE_BYTES,
  );
  if (phase === Phase.Merge) {
    concludeRow<T>();
    return;
  }
  for (let block = firstBlock; block < endBlock; block++) {
    if (phase === Phase.Sum) reduceBlock<T>(block);
    else finishBlock<T>(block);
  }
}
