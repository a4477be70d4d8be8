// A radix select, which finds the cut, the boundary between a row's top k elements and the rest,
// for any k and any ties. Larger logits rank first, and among equal ones the lower position. Each
// read of the row makes a histogram of one digit in shared memory. It goes through the digits of
// the logit's key (its bits, rearranged to sort as an unsigned integer) and then, among equal
// logits, those of the position.

#pragma once

#include "candidates.cuh"

namespace softmax {

constexpr int kBinsPerThread = 4;

struct BitwiseOr {
  template <class Bits>
  static SOFTMAX_INLINE Bits of(Bits a, Bits b) {
    return a | b;
  }
};

// Returns the histogram bin that holds the element of the given `rank`, and changes `rank` to that
// element's rank within the bin. Every warp computes the same answer by itself.
SOFTMAX_INLINE int binAt(int& rank, const int* counts, int bins) {
  const int lane = threadIdx.x % kWarp;
  int first = 0;
#pragma unroll 1
  while (bins > 1) {
    const int each = max(bins / kWarp, 1);
    int count = 0;
    // Each lane starts at a different one of its bins, which avoids bank conflicts.
#pragma unroll 1
    for (int i = 0; i < each && lane < bins; i++) {
      count += counts[first + lane * each + ((i + lane) & (each - 1))];
    }
    first += laneAt(rank, count) * each;
    bins = each;
  }
  return first;
}

// Returns a cut such that exactly `k` elements rank at or ahead of it. `counts` is shared memory
// for the histogram, with `kBinsPerThread` bins for each thread.
template <class Io>
SOFTMAX_INLINE auto radixCut(const RowCandidates<Io>& row, int k, int* counts, BlockGroup& block) {
  using Cut = Candidate<typename Io::T>;
  using Key = typename Cut::Key;
  const int bins = kBinsPerThread * blockDim.x;
  const int digitBits = 31 - __clz(bins);
  const int last = row.io.job.length - 1;

  // The search is narrowed to the values that differ from `base` only in their low `bits` bits. At
  // first a value is a logit's key. Once the cut is known to fall among the logits with the key
  // `tiedKey`, a value is a position, counted from the end of the row.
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

    // A thread counts consecutive hits on one bin in `run`, and adds them with one atomic.
    // Otherwise a row of equal logits would serialise all threads on that bin.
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
    ones = reduced<BitwiseOr>(block, ones);
    const bool allTie = (ones & reduced<BitwiseOr>(block, zeros)) == 0;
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
