// The order in which `topK` and `sample` rank a row's elements: larger logits first, and among
// equal logits the lower position first, so that no two elements tie. A candidate is one element,
// as its logit and its position. A cut is a candidate that marks a boundary in this order.
//
// The two sources of candidates, a row in global memory and a gathered list, have the same methods,
// so that `sample` can draw a token from either.

#pragma once

#include "pack-loop.cuh"
#include "totals.cuh"

namespace softmax {

template <class T>
struct Candidate {
  // A logit's bits, rearranged so that comparing keys as unsigned integers orders the logits.
  using Key = std::conditional_t<sizeof(T) == 8, unsigned long long, unsigned>;
  static constexpr int kKeyBits = 8 * sizeof(Key);
  static constexpr Key kSign = Key{1} << (kKeyBits - 1);

  // The default candidate ranks behind every element of any row.
  Key key = 0;
  int position = INT32_MAX;

  static SOFTMAX_INLINE Candidate of(T logit, int position) {
    // Adding 0 turns -0 into +0, so that the two get the same key.
    const Key bits = bitCast<Key>(logit + 0);
    return {bits & kSign ? ~bits : bits | kSign, position};
  }

  SOFTMAX_INLINE T logit() const { return bitCast<T>(key & kSign ? key ^ kSign : ~key); }

  SOFTMAX_INLINE bool isAheadOf(const Candidate& other) const {
    return key > other.key || (key == other.key && position < other.position);
  }

 private:
  template <class To, class From>
  static SOFTMAX_INLINE To bitCast(const From& value) {
    return reinterpret_cast<const To&>(value);
  }
};

// The candidates of a row in global memory, which are read in packs of 128 bits.
template <class Io>
struct RowCandidates {
  using T = typename Io::T;

  Io io;
  Row<Io> row;
  // The range of packs that this block ranks. It is the whole row unless the row is split
  // into slices with a block each.
  int sliceFirst;
  int sliceEnd;

  SOFTMAX_INLINE RowCandidates(const Job& job, int64_t index, int slice, int slices)
      : io(job, index), row(job, index) {
    const int packs = sliceSize(size(), slices);
    sliceFirst = slice * packs;
    sliceEnd = min(sliceFirst + packs, size());
  }

  SOFTMAX_INLINE int size() const { return row.packs(); }

  template <class Visit>
  SOFTMAX_INLINE void forEachInSlice(const Candidate<T>& cut, Visit visit) const {
    forEach(sliceFirst + threadIdx.x, sliceEnd, blockDim.x, cut, visit);
  }

  // Calls `visit(candidate)` for the elements of packs `first`, `first + step`, … below `end`, and
  // skips any pack whose logits are all below `cut`. The logit of the default candidate is NaN, so
  // that cut skips nothing.
  template <class Visit>
  SOFTMAX_INLINE void forEach(int first, int end, int step, const Candidate<T>& cut,
                              Visit visit) const {
    const T threshold = cut.logit();
    forEachChunk(io, row, first, end, step,
                 [&](int position, const Place& place, const auto& chunk) {
                   if (chunk.max(chunk.value[0]) < threshold) return;
#pragma unroll
                   for (int k = 0; k < Io::kPackSize; k++) {
                     if (place.owned >> k & 1)
                       visit(Candidate<T>::of(chunk.value[k], position + k));
                   }
                 });
  }

  // Returns element `k` of a pack. If the row has no such element, its logit is -Infinity.
  SOFTMAX_INLINE Candidate<T> at(int pack, int k) const {
    const Place place = row.place(io.job, pack);
    const auto chunk = io.load(place, io.fetch(place));
    T logit = -infinity<T>();
#pragma unroll
    for (int each = 0; each < Io::kPackSize; each++) logit = each == k ? chunk.value[each] : logit;
    return Candidate<T>::of(logit, row.positionOf(pack) + k);
  }
};

// A list of candidates that a block has gathered, in shared or global memory. In the methods that
// it shares with `RowCandidates`, a pack is a single candidate.
template <class Logit>
struct CandidateList {
  using T = Logit;

  typename Candidate<T>::Key* keys;
  int* positions;
  int count;
  // `shift` is 1 if `positions` is an int64 array, of which only the low words are used, and
  // otherwise 0.
  int shift = 0;

  SOFTMAX_INLINE int size() const { return count; }
  SOFTMAX_INLINE Candidate<T> get(int at) const { return {keys[at], positions[at << shift]}; }

  SOFTMAX_INLINE void put(int at, const Candidate<T>& candidate) const {
    keys[at] = candidate.key;
    positions[at << shift] = candidate.position;
  }

  template <class Visit>
  SOFTMAX_INLINE void forEach(int first, int end, int step, const Candidate<T>&,
                              Visit visit) const {
#pragma unroll 1
    for (int at = first; at < end; at += step) visit(get(at));
  }

  SOFTMAX_INLINE Candidate<T> at(int pack, int k) const {
    return k == 0 ? get(pack) : Candidate<T>::of(-infinity<T>(), 0);
  }

  // Sorts the list with a bitonic network. The whole block must call it, and it starts and ends
  // with a barrier. The first step of each merge compares mirrored pairs, so all exchanges go in
  // the same direction, and pairs beyond `count` can be skipped without padding to a power of two.
  template <class ComesFirst>
  SOFTMAX_INLINE void sort(ComesFirst comesFirst) const {
    __syncthreads();
#pragma unroll 1
    for (int run = 1; run < count; run *= 2) {
#pragma unroll 1
      for (int gap = run; gap > 0; gap /= 2) {
#pragma unroll 1
        for (int pair = threadIdx.x;; pair += blockDim.x) {
          const int low = 2 * pair - (pair & (gap - 1));
          if (low >= count) break;
          const int high = low ^ (gap == run ? 2 * run - 1 : gap);
          if (high >= count) continue;
          const Candidate<T> a = get(low);
          const Candidate<T> b = get(high);
          if (!comesFirst(b, a)) continue;
          put(low, b);
          put(high, a);
        }
        __syncthreads();
      }
    }
  }

  SOFTMAX_INLINE void sortByOrder() const {
    sort([](const auto& a, const auto& b) { return a.isAheadOf(b); });
  }

  SOFTMAX_INLINE void sortByPosition() const {
    sort([](const auto& a, const auto& b) { return a.position < b.position; });
  }
};

// Takes a prefix sum of `amount` over the warp, and returns the first lane at which it exceeds
// `point`. It subtracts the earlier lanes' amounts from `point`. If rounding leaves no such lane,
// it returns the last lane whose amount is positive.
template <class Amount>
SOFTMAX_INLINE int laneAt(Amount& point, Amount amount) {
  const int lane = threadIdx.x % kWarp;
  Amount total = amount;
#pragma unroll
  for (int distance = 1; distance < kWarp; distance *= 2) {
    const Amount earlier = __shfl_up_sync(~0u, total, distance);
    if (lane >= distance) total += earlier;
  }
  const unsigned having = __ballot_sync(~0u, amount > 0);
  const unsigned passing = __ballot_sync(~0u, total > point) & having;
  const int chosen = 31 - __clz(passing ? passing & -passing : having);
  point -= __shfl_sync(~0u, total - amount, chosen);
  return chosen;
}

}  // namespace softmax
