// One thread takes a whole row, and finishes it while it is still in that core's cache.

#pragma once

#include "blocks.h"

namespace softmax::SOFTMAX_ISA {

template <class Io>
void runCached(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  Blocks<Io> blocks(job, scratch, true);
  const int64_t count = blocks.count();
  for (int64_t row = first; row < end; row++) {
    blocks.select(row);
    for (int64_t b = 0; b < count; b++) scratch.partials[b] = blocks.measure(b);
    mergeBlocks(job.problem, scratch.partials, count);
    blocks.finishRow(scratch.partials);
  }
}

}  // namespace softmax::SOFTMAX_ISA
