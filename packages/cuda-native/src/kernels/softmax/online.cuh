// The loops over a `PackedRow`, and the first pass of an online softmax, which finds a row's
// maximum and sum in one read. A `PackedRow` consists of packs, which are aligned 128-bit groups of
// elements, and edges, which are the single elements before the first pack and after the last. `Io`
// is the class that loads and stores tensors (`Tensors` in load-store.cuh).

#pragma once

#include "load-store.cuh"
#include "totals.cuh"

namespace softmax {

// Calls `visit(pack, place, fetched)` for every pack of thread `member`, one of `size` threads on
// the row. It issues `InFlight` loads before it uses the first, so that their latencies overlap.
template <int InFlight, class Io, class Visit>
SOFTMAX_INLINE void forEachPack(const Io& io, const PackedRow<Io>& row, int member, int size,
                                Visit visit) {
#pragma unroll 1
  for (int base = member; base < row.packs(); base += InFlight * size) {
    typename Io::Fetched fetched[InFlight];
#pragma unroll
    for (int i = 0; i < InFlight; i++) fetched[i] = io.fetch(row.place(io.job, base + i * size));
#pragma unroll
    for (int i = 0; i < InFlight; i++) {
      const int pack = base + i * size;
      if (pack >= row.packs()) break;
      visit(pack, row.place(io.job, pack), fetched[i]);
    }
  }
}

// Loads every edge element of thread `member` of `size`, and calls `visit(place, chunk)` for it.
template <class Io, class Visit>
SOFTMAX_INLINE void forEachEdge(const Io& io, const PackedRow<Io>& row, int member, int size,
                                Visit visit) {
  const typename Io::Unpacked single{io.job};
#pragma unroll 1
  for (int edge = member; edge < row.edges(); edge += size) {
    const Place place = row.edge(io.job, edge);
    visit(place, single.load(place, single.fetch(place)));
  }
}

// Returns the total of the elements that this thread reads: their maximum and sum of exponentials,
// or their dot product in the backward pass. It calls `keep(pack, kept)` with what a second pass
// would need of each pack, so that the caller can cache it.
template <class Io, class Keep>
SOFTMAX_INLINE PartialOf<Io> accumulateShare(const Io& io, const PackedRow<Io>& row, int member,
                                             int size, Keep keep) {
  RunningTotal<typename Io::T, Io::kBackward> total;
  constexpr int kInFlight = Io::kBackward ? 2 : 4;
  forEachPack<kInFlight>(io, row, member, size, [&](int pack, const Place& place, auto fetched) {
    const auto chunk = io.load(place, fetched);
    keep(pack, Io::keep(fetched, chunk));
    total.add(io.job, chunk);
  });
  forEachEdge(io, row, member, size, [&](const Place&, auto chunk) { total.add(io.job, chunk); });
  return total.result();
}

}  // namespace softmax
