// The first pass of an online softmax, over a `PackedRow`.

#pragma once

#include "load-store.cuh"
#include "totals.cuh"

namespace softmax {

// Thread `member` of `size` calls `visit(pack, place, fetched)` for its packs, `InFlight` at a
// time.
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

// Likewise `visit(place, chunk)` for its edges.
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

// This thread's share of the row's total. `keep(pack, kept)` gets what a second pass needs.
template <class Io, class Keep>
SOFTMAX_INLINE PartialOf<Io> measure(const Io& io, const PackedRow<Io>& row, int member, int size,
                                     Keep keep) {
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
