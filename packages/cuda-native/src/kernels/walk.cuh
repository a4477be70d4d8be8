// The loop of the reductions over a `Row` or `Columns`.

#pragma once

#include "load-store.cuh"

namespace softmax {

// Visits packs `first`, `first + step`, … below `end`. Only the fetches are unrolled: that keeps
// several in flight, while the long code of the fusions and of `visit` is compiled once.
template <class Io, class Line, class Visit>
SOFTMAX_INLINE void walk(const Io& io, const Line& line, int first, int end, int step,
                         Visit visit) {
  constexpr int kInFlight = 4;
#pragma unroll 1
  for (int pack = first; pack < end;) {
    typename Io::Fetched queue[kInFlight] = {};
#pragma unroll
    for (int i = 0; i < kInFlight; i++) {
      if (pack + i * step < end) queue[i] = io.fetch(line.place(io.job, pack + i * step));
    }
#pragma unroll 1
    for (const int stop = min(end, pack + kInFlight * step); pack < stop; pack += step) {
      const Place place = line.place(io.job, pack);
      visit(line.positionOf(pack), place, io.load(place, queue[0]));
#pragma unroll
      for (int i = 1; i < kInFlight; i++) queue[i - 1] = queue[i];
    }
  }
}

}  // namespace softmax
