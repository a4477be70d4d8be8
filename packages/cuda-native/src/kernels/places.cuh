// The address arithmetic behind `load-store.cuh`. Kernels move elements in packs, the
// neighbouring elements that one instruction loads, and the classes here find each
// pack in every tensor of a call.
//
// A row is the elements that one softmax normalises. `job` is the struct of parameters that
// the kernel is launched with, and `Io` is the class that loads and stores tensors
// (`Tensors` in load-store.cuh).

#pragma once

#include "job.h"
#include "pack.cuh"

namespace softmax {

// Converts a flat index of the input to an offset, in elements, in an operand that is broadcast.
SOFTMAX_INLINE int64_t offsetOf(const BroadcastTerms& terms, int64_t index) {
  int64_t offset = 0;
#pragma unroll 1
  for (int t = 0; t < terms.count; t++) {
    const BroadcastTerm& term = terms.items[t];
    offset += uint64_t(index) / uint64_t(term.divisor) % uint64_t(term.size) * term.stride;
  }
  return offset;
}

// The offset of a pack's first element in a broadcast operand such as a bias. If `advances` is
// false, the whole pack shares that one element; otherwise its elements are consecutive.
struct Cursor {
  int64_t offset;
  bool advances;
};

// Returns true if a broadcast operand has consecutive elements for neighbouring columns (see
// `Columns`), and false if they all share one element. The host chooses a kernel with packs of
// columns only if every pack is in one of those two cases.
SOFTMAX_INLINE bool advancesAcross(const Broadcast& fused) {
  return fused.inner.count > 0 && fused.inner.items[0].divisor == 1;
}

// The byte addresses at which a row starts in the three main operands. In the kernels that
// reduce a row to a few numbers, `output` points into crossEntropy's `lossGradient`, the only
// full-size result that they have.
struct Starts {
  int64_t input;
  int64_t gradient;
  int64_t output;
};

// Returns `value` through an empty asm statement. The compiler cannot see through that, so it keeps
// the value in a register instead of computing it again for every pack.
SOFTMAX_INLINE int64_t computedOnce(int64_t value) {
  asm("" : "+l"(value));
  return value;
}

SOFTMAX_INLINE int computedOnce(int value) {
  asm("" : "+r"(value));
  return value;
}

template <class Io>
SOFTMAX_INLINE Starts startsOf(const Job& job, int64_t row) {
  const Pitches& pitches = job.problem.pitches;
  const auto address = [&](const void* tensor, int64_t rowBytes) {
    return computedOnce(reinterpret_cast<int64_t>(tensor) + row * rowBytes);
  };
  constexpr int kSize = Io::Raw::kSize;
  return {address(job.operands[kInput], pitches.input * Io::inputBytes(job)),
          address(job.operands[kGradient], pitches.gradient * kSize),
          address(Io::kReduces ? job.operands[kLossGradient] : job.operands[kOutput],
                  pitches.output * kSize)};
}

// Everything that `Tensors` needs to load or store one pack.
struct Place {
  int64_t row;
  Starts starts;
  // The offset of the pack's first element from the addresses in `starts`, in elements.
  int64_t offset;
  Cursor bias;
  Cursor mask;
  // `owned` has the pack's elements that lie inside the row, and `wanted` has those that are read.
  ElementMask owned;
  ElementMask wanted;
  // Element `k` is excluded unless `first <= k < end`, because it lies outside the row or the
  // causal rule hides it. `end` is not clamped, so it may be negative or larger than the pack.
  int first;
  int end;
  Alignment ofInputs;
  Alignment ofOutput;
};

// The common base of `Row` and `PackedRow`, the two ways to divide a row of the last axis into
// packs. Both align their packs to memory addresses, so a row may start in the middle of a pack.
template <class Io>
class RowOperands {
 public:
  SOFTMAX_INLINE bool exists(const Job&) const { return length_ > 0; }

  // Locates this row's element in an operand that has one element for each row.
  SOFTMAX_INLINE Cursor perRowCursor(const Job&, const Broadcast& tensor) const {
    return {offsetOf(tensor.outer, index_), false};
  }

 protected:
  static constexpr int N = Io::kPackSize;

  // `index` may be past the last row. Such a row has no elements, but its threads can still take
  // part in shuffles and barriers.
  SOFTMAX_INLINE RowOperands(const Job& job, int64_t index)
      : index_(index), starts_(startsOf<Io>(job, index)) {
    packOffset_ =
        computedOnce(int((job.firstPackOffset + uint32_t(index) * job.packOffsetStep) & (N - 1)));
    visible_ = length_ = index < job.problem.outer ? job.length : 0;
    if (const Causal& causal = job.problem.causal) {
      const int64_t query = uint64_t(index) % uint64_t(causal.queries);
      visible_ = int(max(int64_t{0}, min(int64_t{length_}, query + causal.offset + 1)));
    }
    bias_ = Io::kFuses && job.operands[kBias] ? offsetOf(job.problem.bias.outer, index) : 0;
    mask_ = Io::kFuses && job.operands[kMask] ? offsetOf(job.problem.mask.outer, index) : 0;
  }

  SOFTMAX_INLINE Place placeAt(const Job& job, int position, ElementMask owned, ElementMask wanted,
                               int first, int end, Alignment ofInputs = {},
                               Alignment ofOutput = {}) const {
    const auto cursor = [&](const Broadcast& fused, int64_t start) {
      // Along the last axis an operand is either broadcast or contiguous, so its stride is 0 or 1.
      const int stride = fused.axisStride != 0;
      return Cursor{start + position * stride, stride != 0};
    };
    const Cursor bias = cursor(job.problem.bias, bias_);
    const Cursor mask = cursor(job.problem.mask, mask_);
    return {index_, starts_, position, bias, mask, owned, wanted, first, end, ofInputs, ofOutput};
  }

  int64_t index_;
  Starts starts_;
  int64_t bias_;
  int64_t mask_;
  // How many elements of the row's first pack lie before the start of the row.
  int packOffset_;
  int length_;
  // How many leading elements of the row the causal rule keeps.
  int visible_;
};

// A row as a sequence of packs. The first and the last may stick out of the row, and are then read
// element by element.
template <class Io>
class Row : public RowOperands<Io> {
  using RowOperands<Io>::N;

 public:
  SOFTMAX_INLINE Row(const Job& job, int64_t index) : RowOperands<Io>(job, index) {}

  SOFTMAX_INLINE int packs() const {
    return this->length_ > 0 ? (this->packOffset_ + this->length_ + N - 1) / N : 0;
  }

  // Returns the position in the row of a pack's first element, which may be negative for pack 0.
  SOFTMAX_INLINE int positionOf(int pack) const { return pack * N - this->packOffset_; }

  SOFTMAX_INLINE Place place(const Job& job, int pack) const {
    const int at = positionOf(pack);
    const int first = max(-at, 0);
    const int end = this->visible_ - at;
    const ElementMask after = ~0u << first;
    return this->placeAt(job, at, leading<N>(this->length_ - at) & after, leading<N>(end) & after,
                         first, end);
  }
};

// Returns how many packs each slice gets when a row is cut into consecutive slices, one
// for each block. The count is a multiple of 32, so that a warp's loads are full and two
// slices do not share a memory sector.
SOFTMAX_INLINE int sliceSize(int packs, int slices) { return ((packs - 1) / slices / 32 + 1) * 32; }

// A row, or a slice of one, as complete aligned packs plus its edges. The edges are the few
// elements before the first complete pack and after the last, and threads take them one at a time.
// The loop over packs then needs no bounds test for each element.
template <class Io>
class PackedRow : public RowOperands<Io> {
  using RowOperands<Io>::N;

 public:
  // Selects part `slice` of a row that is split into `slices` parts. Slice 0 gets all the edges.
  SOFTMAX_INLINE PackedRow(const Job& job, int64_t index, int slice = 0, int slices = 1)
      : RowOperands<Io>(job, index) {
    start_ = min(-this->packOffset_ & (N - 1), this->length_);
    packs_ = unsigned(this->length_ - start_) / N;
    edges_ = slice == 0 ? this->length_ - packs_ * N : 0;
    if (slices > 1) {
      const int size = sliceSize(packs_, slices);
      start_ += slice * size * N;
      packs_ = min(size, packs_ - slice * size);
    }
    visibleInPacks_ = computedOnce(min(this->visible_ - start_, packs_ * N));
    const auto isAligned = [&](int64_t address, int size) {
      return (uint32_t(address) + start_ * size) % (N * size) == 0;
    };
    areInputsAligned_ = isAligned(this->starts_.input, Io::inputBytes(job)) &&
                        (!Io::kBackward || isAligned(this->starts_.gradient, Io::Raw::kSize));
  }

  SOFTMAX_INLINE int packs() const { return packs_; }
  SOFTMAX_INLINE int edges() const { return edges_; }

  // A `pack` beyond the last has all its elements excluded, so fetching it is safe and reads
  // nothing.
  SOFTMAX_INLINE Place place(const Job& job, int pack) const {
    constexpr ElementMask kAll = Io::Raw::kAll;
    return this->placeAt(job, start_ + pack * N, kAll, kAll, 0, visibleInPacks_ - pack * N,
                         {true, areInputsAligned_}, {true, true});
  }

  // Returns the place of one edge element, for `Io::Unpacked`, whose packs have a single element.
  SOFTMAX_INLINE Place edge(const Job& job, int edge) const {
    const int at = edge < start_ ? edge : this->length_ - edges_ + edge;
    return this->placeAt(job, at, 1, 1, 0, this->visible_ - at);
  }

 private:
  // The position in the row at which the first complete pack starts.
  int start_;
  int packs_;
  int edges_;
  // How many elements from `start_` on lie in complete packs and are kept by the causal rule.
  int visibleInPacks_;
  bool areInputsAligned_;
};

// When the axis is not the last, the rows lie side by side in memory like the columns of a matrix.
// This class is one pack of neighbouring columns, and `place` gives that pack at position `j` of
// the axis. Such tensors are always dense.
template <class Io>
class Columns {
 public:
  SOFTMAX_INLINE Columns(const Job& job, int64_t column) : starts_(startsOf<Io>(job, 0)) {
    const int64_t outer = uint64_t(column) / uint64_t(job.problem.inner);
    const int64_t inner = column - outer * job.problem.inner;
    first_ = outer * job.length * job.problem.inner + inner;
    bias_ = Io::kFuses && job.operands[kBias] ? start(job.problem.bias, outer, inner) : 0;
    mask_ = Io::kFuses && job.operands[kMask] ? start(job.problem.mask, outer, inner) : 0;
  }

  SOFTMAX_INLINE bool exists(const Job& job) const {
    return first_ < job.problem.outer * job.length * job.problem.inner;
  }

  SOFTMAX_INLINE int positionOf(int j) const { return j; }

  SOFTMAX_INLINE Place place(const Job& job, int j, bool exists = true) const {
    constexpr ElementMask kAll = Io::Raw::kAll;
    return {0,
            starts_,
            first_ + j * job.problem.inner,
            cursor(job.problem.bias, bias_, j),
            cursor(job.problem.mask, mask_, j),
            kAll,
            kAll,
            0,
            exists ? Io::kPackSize : 0};
  }

  // Locates these columns in an operand that has one element for each row. Their indices are
  // recovered from `first_`, so that they take no registers while the columns are being read.
  SOFTMAX_INLINE Cursor perRowCursor(const Job& job, const Broadcast& tensor) const {
    const int64_t slab = job.length * job.problem.inner;
    const int64_t outer = uint64_t(first_) / uint64_t(slab);
    return {start(tensor, outer, first_ - outer * slab), advancesAcross(tensor)};
  }

 private:
  static SOFTMAX_INLINE int64_t start(const Broadcast& fused, int64_t outer, int64_t inner) {
    return offsetOf(fused.outer, outer) + offsetOf(fused.inner, inner);
  }

  static SOFTMAX_INLINE Cursor cursor(const Broadcast& fused, int64_t start, int j) {
    return {start + j * fused.axisStride, advancesAcross(fused)};
  }

  Starts starts_;
  int64_t first_;
  int64_t bias_;
  int64_t mask_;
};

}  // namespace softmax
