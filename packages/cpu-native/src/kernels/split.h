// A row beyond the cache, or one of too few to go round: all threads share its blocks, a phase at a
// time.

#pragma once

#include "blocks.h"

namespace softmax::SOFTMAX_ISA {

template <class Io>
void runSplit(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  Blocks<Io> blocks(job, scratch, false);
  if (job.phase == Phase::Merge) return mergeBlocks(job.problem, job.partials, blocks.count());
  blocks.select(job.row);
  for (int64_t b = first; b < end; b++) {
    if (job.phase == Phase::Measure) {
      job.partials[b] = blocks.measure(b);
    } else {
      blocks.finish(b, job.partials[b]);
    }
  }
}

}  // namespace softmax::SOFTMAX_ISA
