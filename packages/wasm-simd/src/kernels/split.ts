// A very long row, or a slice of one: all threads share its blocks, one phase at a time.

import { Phase, Size, Word } from '../layout';
import { blockCount, finishBlock, measureBlock, mergeBlocks, selectRow } from './blocks';
import { word } from './job';

export function runSplit<T>(row: u32, firstBlock: u32, endBlock: u32): void {
  const phase: Phase = word(Word.Phase);
  const workspace: usize = word(Word.Workspace);
  const allPartials = workspace + Size.SharedCache;
  if (phase === Phase.Merge) {
    mergeBlocks(allPartials, blockCount(word(Word.GlobalLength)));
    return;
  }
  const isSlice = word(Word.Length) < word(Word.GlobalLength);
  selectRow<T>(row, workspace, isSlice ? 0 : Size.SharedCache);
  const partials = allPartials + blockCount(word(Word.Depth)) * Size.Partial;
  for (let block = firstBlock; block < endBlock; block++) {
    if (phase === Phase.Sum) measureBlock<T>(block, partials + block * Size.Partial);
    else finishBlock<T>(block, partials + block * Size.Partial);
  }
}
