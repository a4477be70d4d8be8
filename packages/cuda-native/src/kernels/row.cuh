// A row along the last axis, as packs. Packs are aligned in the tensor and not in the row, so at
// an odd width only a row's first and last packs go element by element.

#pragma once

#include "load-store.cuh"

namespace softmax {

template <class Io>
class Row {
  static constexpr int N = Io::kPackSize;

 public:
  Row() = default;

  // A row past the last has no elements, so its threads can still take part in reductions.
  SOFTMAX_INLINE Row(const Job& job, int64_t index) {
    const int64_t start = index * job.length;
    const bool exists = index < job.outer;
    lead_ = int(start & (N - 1));
    first_ = start - lead_;
    int64_t visible = job.length;
    if (job.causalQueries != 0) {
      const int64_t query = uint64_t(index) % uint64_t(job.causalQueries);
      visible = max(int64_t{0}, min(visible, query + job.causalOffset + 1));
    }
    end_ = exists ? lead_ + job.length : 0;
    visibleEnd_ = exists ? lead_ + int(visible) : 0;
    bias_ = Io::kFuses && job.bias.data ? offsetOf(job.bias.outer, index) : 0;
    mask_ = Io::kFuses && job.mask.data ? offsetOf(job.mask.outer, index) : 0;
  }

  SOFTMAX_INLINE int packs() const { return (end_ + N - 1) / N; }
  SOFTMAX_INLINE int visiblePacks() const { return (visibleEnd_ + N - 1) / N; }
  // Along the axis, of a pack's first element.
  SOFTMAX_INLINE int positionOf(int pack) const { return pack * N - lead_; }

  SOFTMAX_INLINE Place place(const Job& job, int pack) const {
    const int at = pack * N;
    const Elements before = pack == 0 ? (1u << lead_) - 1 : 0;
    return {first_ + at, cursor(job.bias, bias_, at), cursor(job.mask, mask_, at),
            leading<N>(end_ - at) & ~before, leading<N>(visibleEnd_ - at) & ~before};
  }

 private:
  SOFTMAX_INLINE Cursor cursor(const Fused& fused, int64_t offset, int at) const {
    const bool advances = fused.axisStride != 0;
    return {offset + (advances ? at - lead_ : 0), advances};
  }

  int64_t first_;
  int64_t bias_;
  int64_t mask_;
  // In elements from `first_`.
  int lead_;
  int end_;
  int visibleEnd_;
};

// The packs in each slice of a split row: whole warps of them, so that no two share a sector.
SOFTMAX_INLINE int sliceSize(int packs, int slices) { return ((packs - 1) / slices / 32 + 1) * 32; }

// Loads packs `first` to `end` of a row across the block, `InFlight` to a thread at a time.
template <int InFlight, class Io, class Visit>
SOFTMAX_INLINE void forEachChunk(const Io& io, const Row<Io>& row, int first, int end,
                                 Visit visit) {
  const int threads = blockDim.x;
  for (int base = first + threadIdx.x; base < end; base += InFlight * threads) {
    typename Io::Fetched fetched[InFlight];
#pragma unroll
    for (int i = 0; i < InFlight; i++) {
      if (base + i * threads < end) fetched[i] = io.fetch(row.place(io.job, base + i * threads));
    }
#pragma unroll
    for (int i = 0; i < InFlight; i++) {
      const int pack = base + i * threads;
      if (pack >= end) break;
      const Place place = row.place(io.job, pack);
      visit(pack, place, io.load(place, fetched[i]));
    }
  }
}

}  // namespace softmax
