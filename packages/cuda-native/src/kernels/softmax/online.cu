// Online softmax of a long row by a team of blocks, each of which takes a slice. It serves three
// strategies:
// - `shared` keeps the slice in shared memory, so it reads once. If the team has several blocks,
//   they wait for each other's totals, in a cooperative launch.
// - `streaming` has one block to a team, and reads twice.
// - `split` reads twice too. One launch totals each slice, and the next finishes it.

#include "cache.cuh"
#include "entry-points.cuh"
#include "finalize.cuh"
#include "online.cuh"

namespace softmax {

// Returns once `arrivals` counts `expected`, with what the arriving blocks' first threads wrote
// before. Only a cooperative launch ensures that those blocks are running.
SOFTMAX_INLINE void arriveAndWait(unsigned* arrivals, unsigned expected) {
  if (threadIdx.x == 0) {
    __threadfence();
    atomicAdd(arrivals, 1);
    while (int(*static_cast<volatile unsigned*>(arrivals) - expected) < 0) __nanosleep(32);
    __threadfence();
  }
  __syncthreads();
}

// From the L2 cache, since this multiprocessor's L1 may hold an earlier row's.
template <class T, bool Backward>
SOFTMAX_INLINE Partial<T, Backward> readFresh(const Partial<T, Backward>* partial) {
  using Pair = std::conditional_t<sizeof(T) == 8, double2, float2>;
  const Pair pair = __ldcg(reinterpret_cast<const Pair*>(partial));
  return {pair.x, pair.y};
}

template <class Io>
SOFTMAX_INLINE void finish(const Io& io, const PackedRow<Io>& row, const PartialOf<Io>& total) {
  const Job& job = io.job;
  const auto norm = finalize(io, row, total);
  const auto store = [&](auto io, const Place& place, auto chunk) {
    chunk.terms(job, total.reference);
    io.storeRow(place, chunk, norm);
  };
  if (const Cache<Io> cache{job}) {
#pragma unroll 1
    for (int pack = threadIdx.x; pack < row.packs(); pack += blockDim.x) {
      const Place place = row.place(job, pack);
      store(io, place, io.restore(place, cache.get(pack)));
    }
  } else {
    forEachPack<2>(io, row, threadIdx.x, blockDim.x, [&](int, const Place& place, auto fetched) {
      store(io, place, io.load(place, fetched));
    });
  }
  forEachEdge(io, row, threadIdx.x, blockDim.x, [&](const Place& place, auto chunk) {
    store(typename Io::Unpacked{job}, place, chunk);
  });
}

template <class Io>
SOFTMAX_INLINE void runOnline(const Job& job) {
  const Io io{job};
  const Cache<Io> cache(job);
  BlockGroup block;
  const int slices = job.slices;
  const unsigned team = slices == 1 ? blockIdx.x : blockIdx.x / slices;
  const int slice = blockIdx.x - team * slices;
  const bool waits = job.stage == Stage::Whole && slices > 1;
  unsigned turn = 0;
  for (int64_t index = team; index < job.problem.outer; index += job.teams) {
    const PackedRow<Io> row(job, index, slice, slices);
    PartialOf<Io> total;
    if (job.stage != Stage::Finish) {
      const auto keep = [&](int pack, const auto& kept) {
        if (cache) cache.put(pack, kept);
      };
      total = measure(io, row, threadIdx.x, blockDim.x, keep).across(job, block);
    }
    if (waits || job.stage != Stage::Whole) {
      // A team that waits has a counter and two sets of totals: no block can be two rows ahead.
      auto* workspace = static_cast<PartialOf<Io>*>(job.workspace);
      auto* counter = workspace + team * (1 + 2 * slices);
      auto* partials = waits ? counter + 1 + turn % 2 * slices : workspace + index * slices;
      if (job.stage != Stage::Finish && threadIdx.x == 0) partials[slice] = total;
      if (job.stage == Stage::Measure) continue;
      if (waits) arriveAndWait(reinterpret_cast<unsigned*>(counter), ++turn * slices);
      // The planner gives a row no more slices than a block has threads.
      total = int(threadIdx.x) < slices ? readFresh(partials + threadIdx.x) : PartialOf<Io>();
      total = total.across(job, block);
    }
    finish(io, row, total);
  }
}

}  // namespace softmax

#define ONLINE(name, Io) SOFTMAX_KERNEL(online_##name, Io::kMaxThreads, runOnline<Io>)

SOFTMAX_FOR_TYPES(ONLINE)
