// One thread takes a whole row, and finishes it while it is still in that core's cache.

import { Size, Word } from '../layout';
import { blockCount, finishBlock, measureBlock, mergeBlocks, selectRow } from './blocks';
import { threadCache, threadPartials, word } from './job';

export function runCached<T>(firstRow: u32, endRow: u32): void {
  const blocks = blockCount(word(Word.Length));
  const partials = threadPartials();
  for (let row = firstRow; row < endRow; row++) {
    selectRow<T>(row, threadCache(), Size.ThreadCache);
    for (let block: u32 = 0; block < blocks; block++) {
      measureBlock<T>(block, partials + block * Size.Partial);
    }
    mergeBlocks(partials, blocks);
    // The last block is the likeliest to be in the nearest cache.
    for (let block = blocks; block-- > 0; ) finishBlock<T>(block, partials + block * Size.Partial);
  }
}
