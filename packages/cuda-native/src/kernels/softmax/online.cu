// Softmax and its gradient for rows of the last axis that are too long for registers, or too few to
// fill the GPU. `job` is the struct of parameters that the kernel is launched with. A team of
// `job.slices` blocks shares a row, and each block takes one consecutive slice. The first pass
// computes the slice's total: its maximum and sum of exponentials, or its dot product in the
// backward pass. The second pass writes the results.
//
// The host launches this kernel in three ways:
// - `shared` keeps the slice in shared memory, so it reads the row once. If a team has several
//   blocks, they wait for each other's totals in a cooperative launch.
// - `streaming` takes rows too long for shared memory, with one block for each, and reads twice.
// - `split` takes a few long rows, and also reads twice. One launch totals each slice, and a second
//   launch merges the totals and writes the results.

#include "cache.cuh"
#include "entry-points.cuh"
#include "finalize.cuh"
#include "online.cuh"

namespace softmax {

// A barrier between blocks. It increments `arrivals`, and returns once that has reached `expected`.
// What thread 0 of each block wrote before arriving is then visible. It needs a cooperative launch,
// since otherwise the other blocks might not be running.
SOFTMAX_INLINE void arriveAndWait(unsigned* arrivals, unsigned expected) {
  if (threadIdx.x == 0) {
    __threadfence();
    atomicAdd(arrivals, 1);
    while (int(*static_cast<volatile unsigned*>(arrivals) - expected) < 0) __nanosleep(32);
    __threadfence();
  }
  __syncthreads();
}

// Reads another block's total through the L2 cache, because this multiprocessor's L1 cache may
// still hold the total that an earlier row left at the same address.
template <class T, bool Backward>
SOFTMAX_INLINE PartialTotal<T, Backward> readFresh(const PartialTotal<T, Backward>* partial) {
  using Pair = std::conditional_t<sizeof(T) == 8, double2, float2>;
  const Pair pair = __ldcg(reinterpret_cast<const Pair*>(partial));
  return {pair.x, pair.y};
}

// The second pass: writes the results of this block's slice, given the total of the whole row.
template <class Io>
SOFTMAX_INLINE void writeResults(const Io& io, const PackedRow<Io>& row,
                                 const PartialOf<Io>& total) {
  const Job& job = io.job;
  const auto normalizer = finalize(io, row, total);
  const auto store = [&](auto io, const Place& place, auto chunk) {
    chunk.terms(job, total.reference);
    io.storeRow(place, chunk, normalizer);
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
    if (job.stage != Stage::MergeSlices) {
      const auto keep = [&](int pack, const auto& kept) {
        if (cache) cache.put(pack, kept);
      };
      total = accumulateShare(io, row, threadIdx.x, blockDim.x, keep).mergedAcross(job, block);
    }
    if (waits || job.stage != Stage::Whole) {
      // In a cooperative launch, each team's part of the scratch buffer `workspace` has a counter
      // and two sets of totals, which successive rows use in turn. Two sets suffice, as the
      // barrier keeps any block from getting two rows ahead. With two launches, the workspace has
      // one total for each slice of each row.
      auto* workspace = static_cast<PartialOf<Io>*>(job.workspace);
      auto* counter = workspace + team * (1 + 2 * slices);
      auto* partials = waits ? counter + 1 + turn % 2 * slices : workspace + index * slices;
      if (job.stage != Stage::MergeSlices && threadIdx.x == 0) partials[slice] = total;
      if (job.stage == Stage::TotalSlices) continue;
      if (waits) arriveAndWait(reinterpret_cast<unsigned*>(counter), ++turn * slices);
      // Each thread reads the total of one slice. That covers them all, because a row never has
      // more slices than a block has threads.
      total = int(threadIdx.x) < slices ? readFresh(partials + threadIdx.x) : PartialOf<Io>();
      total = total.mergedAcross(job, block);
    }
    writeResults(io, row, total);
  }
}

}  // namespace softmax

#define ONLINE(name, Io) SOFTMAX_KERNEL(online_##name, Io::kMaxThreads, runOnline<Io>)

SOFTMAX_FOR_TYPES(ONLINE)
