// A row that a group of threads holds in registers: one read and one write.

#pragma once

#include "finalize.cuh"

namespace softmax {

template <class Io>
struct Held {
  typename Io::Fetched fetched = {};
  // Going forward; and going backward, in fewer registers.
  typename Io::Loaded chunk;
  typename Io::Kept kept;
};

// Thread `lane` of `lanes` takes up to `Packs` packs and `Edges` edges of the row, interleaved so
// that accesses coalesce.
template <int Packs, int Edges, class Io, class Group>
SOFTMAX_INLINE void runInRegisters(const Io& io, const PackedRow<Io>& row, int lane, int lanes,
                                   Group& group) {
  using T = typename Io::T;
  using Unpacked = typename Io::Unpacked;
  constexpr bool kBackward = Io::kBackward;
  const Job& job = io.job;
  Held<Io> packs[Packs];
  Held<Unpacked> edges[Edges];
  const auto forEachEdge = [&](auto visit) {
    if (row.edges() == 0) return;
#pragma unroll
    for (int i = 0; i < Edges; i++) {
      const int edge = lane + i * lanes;
      if (edge < row.edges()) visit(Unpacked{job}, row.edge(job, edge), edges[i]);
    }
  };
  const auto forEach = [&](auto visit) {
#pragma unroll
    for (int i = 0; i < Packs; i++) {
      if (lane + i * lanes < row.packs()) visit(io, row.place(job, lane + i * lanes), packs[i]);
    }
    forEachEdge(visit);
  };

#pragma unroll
  for (int i = 0; i < Packs; i++) packs[i].fetched = io.fetch(row.place(job, lane + i * lanes));
  forEachEdge([](auto io, const Place& place, auto& held) { held.fetched = io.fetch(place); });

  T max = lowest<T>();
  T sum[1] = {};
  T belowMax[1] = {};
  if constexpr (kBackward) {
    forEach([&](auto io, const Place& place, auto& held) {
      auto chunk = io.load(place, held.fetched);
      sum[0] += chunk.terms(job, 0).sum();
      if (Io::kFuses) held.kept = io.keep(held.fetched, chunk);
    });
  } else {
    forEach([&](auto io, const Place& place, auto& held) {
      held.chunk = io.load(place, held.fetched);
      max = held.chunk.max(max);
    });
    max = reduced<Max>(group, max);

    const auto add = [&](auto& chunk, bool isLog) {
      const auto terms = chunk.terms(job, max);
      sum[0] += terms.sum();
      if (isLog) belowMax[0] += terms.sumBelowMax();
    };
    // One branch for all the packs, so that a softmax pays nothing for the second sum.
    if (job.isLog) {
      forEach([&](auto, const Place&, auto& held) { add(held.chunk, true); });
    } else {
      forEach([&](auto, const Place&, auto& held) { add(held.chunk, false); });
    }
  }
  sumToRests<kBackward>(job, group, sum, belowMax);

  const auto norm = finalize(io, row, PartialOf<Io>{max, sum[0]});
  forEach([&](auto io, const Place& place, auto& held) {
    if constexpr (!kBackward) {
      io.storeRow(place, held.chunk, norm);
    } else {
      io.storeRow(place, Io::kFuses ? io.restore(place, held.kept) : io.load(place, held.fetched),
                  norm);
    }
  });
}

}  // namespace softmax
