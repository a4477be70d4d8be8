// The loop with which `logSumExp`, `crossEntropy`, `topK` and `sample` read a row (a `Row`, or
// `Columns` if the axis is not the last), one pack (the elements of one vector load) at a time.

#pragma once

#include "load-store.cuh"

namespace softmax {

// Calls `visit(position, place, chunk)` for the packs `first`, `first + step`, … below
// `end`. `position` is the index in the row of the pack's first element, `place` has its
// addresses, and `chunk` has its logits.
//
// Only the fetches are unrolled. That keeps `InFlight` loads in flight, while the long code of the
// fused options (softcap, bias and mask) and of `visit` is compiled once.
template <int InFlight = 4, class Io, class Line, class Visit>
SOFTMAX_INLINE void forEachChunk(const Io& io, const Line& line, int first, int end, int step,
                                 Visit visit) {
#pragma unroll 1
  for (int pack = first; pack < end;) {
    typename Io::Fetched queue[InFlight] = {};
#pragma unroll
    for (int i = 0; i < InFlight; i++) {
      if (pack + i * step < end) queue[i] = io.fetch(line.place(io.job, pack + i * step));
    }
#pragma unroll 1
    for (const int stop = min(end, pack + InFlight * step); pack < stop; pack += step) {
      const Place place = line.place(io.job, pack);
      visit(line.positionOf(pack), place, io.load(place, queue[0]));
#pragma unroll
      for (int i = 1; i < InFlight; i++) queue[i - 1] = queue[i];
    }
  }
}

}  // namespace softmax
