// Finds where the first k elements of a row end, a digit at a time: first of the logit, and then,
// among logits that tie, of the position.

#pragma once

#include "candidates.cuh"

namespace softmax {

constexpr int kBinsPerThread = 4;

struct Union {
  template <class Bits>
  static SOFTMAX_INLINE Bits of(Bits a, Bits b) {
    return a | b;
  }
};

// The bin that holds element `rank`, which becomes the rank within it. Each warp works it out.
SOFTMAX_INLINE int binAt(int& rank, const int* counts, int bins) {
  const int lane = threadIdx.x % kWarp;
  int first = 0;
#pragma unroll 1
  while (bins > 1) {
    const int each = max(bins / kWarp, 1);
    int count = 0;
    // Each lane starts at another bin, and so in another bank.
#pragma unroll 1
    for (int i = 0; i < each && lane < bins; i++) {
      count += counts[first + lane * each + ((i + lane) & (each - 1))];
    }
    first += laneAt(rank, count) * each;
    bins = each;
  }
  return first;
}

// Gives a cut that exactly `k` elements are not behind. `counts` is scratch in shared memory.
template <class Io>
SOFTMAX_INLINE auto radixCut(const RowCandidates<Io>& row, int k, int* counts, BlockGroup& block) {
  using Cut = Candidate<typename Io::T>;
  using Key = typename Cut::Key;
  const int bins = kBinsPerThread * blockDim.x;
  const int digitBits = 31 - __clz(bins);
  const int last = row.io.job.length - 1;

  // The cut is among the values that differ from `base` only in their low `bits`. A value is a
  // key, or once `tiedKey` is known, a position counted from the end.
  Key tiedKey = 0;
  Key base = 0;
  int bits = Cut::kKeyBits;
  int rank = k - 1;
  for (;;) {
    const int shift = max(bits - digitBits, 0);
    const Key span = ~Key{0} >> (Cut::kKeyBits - bits);
    __syncthreads();
#pragma unroll
    for (int i = 0; i < kBinsPerThread; i++) counts[threadIdx.x + i * blockDim.x] = 0;
    __syncthreads();

    // A thread counts a run in one bin by itself, so ties do not queue for that bin.
    int runBin = 0;
    int run = 0;
    Key ones = 0;
    Key zeros = 0;
    row.forEachInSlice(Cut{tiedKey ? tiedKey : base}, [&](const Cut& each) {
      const Key value = tiedKey ? last - each.position : each.key;
      if (value - base > span || (tiedKey && each.key != tiedKey)) return;
      const int bin = bins - 1 - int((value - base) >> shift);
      if (bin != runBin && run > 0) atomicAdd(counts + runBin, run);
      run = bin == runBin ? run + 1 : 1;
      runBin = bin;
      ones |= value;
      zeros |= ~value;
    });
    if (run > 0) atomicAdd(counts + runBin, run);
    ones = reduced<Union>(block, ones);
    const bool allTie = (ones & reduced<Union>(block, zeros)) == 0;
    __syncthreads();

    const int bin = binAt(rank, counts, bins);
    base += Key(bins - 1 - bin) << shift;
    bits = shift;
    if (counts[bin] == rank + 1) return tiedKey ? Cut{tiedKey, last - int(base)} : Cut{base};
    if (allTie || bits == 0) {
      tiedKey = allTie ? ones : base;
      base = 0;
      bits = 32 - __clz(last);
    }
  }
}

}  // namespace softmax
