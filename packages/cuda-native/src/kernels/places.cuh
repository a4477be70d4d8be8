// The half of `load-store.cuh` that works out where a row's packs are in each operand.

#pragma once

#include "job.h"
#include "pack.cuh"

namespace softmax {

SOFTMAX_INLINE int64_t offsetOf(const BroadcastTerms& terms, int64_t index) {
  int64_t offset = 0;
#pragma unroll 1
  for (int t = 0; t < terms.count; t++) {
    const BroadcastTerm& term = terms.items[t];
    offset += uint64_t(index) / uint64_t(term.divisor) % uint64_t(term.size) * term.stride;
  }
  return offset;
}

// Where a fused operand has a pack's first element, and whether the others follow it.
struct Cursor {
  int64_t offset;
  bool advances;
};

// Of a pack of columns. The planner packs only where no broadcast changes within one.
SOFTMAX_INLINE bool advancesAcross(const Broadcast& fused) {
  return fused.inner.count > 0 && fused.inner.items[0].divisor == 1;
}

// The addresses at which a row starts in the operands that most calls have. `output` is that of
// `lossGradient` in a reduction.
struct Starts {
  int64_t input;
  int64_t gradient;
  int64_t output;
};

// Keeps the compiler from working a value out again for every pack.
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

// Where one pack is.
struct Place {
  int64_t row;
  Starts starts;
  // From the start of the row.
  int64_t offset;
  Cursor bias;
  Cursor mask;
  // The elements that are in the row, and those that are loaded.
  Elements owned;
  Elements wanted;
  // Those from `first` and below `end` are not excluded by their position. `end` may be any number.
  int first;
  int end;
  Alignment ofInputs;
  Alignment ofOutput;
};

// What the two ways to cut a row along the last axis have in common. Both align their packs in
// memory and not in the row.
template <class Io>
class RowOperands {
 public:
  SOFTMAX_INLINE bool exists(const Job&) const { return length_ > 0; }

  SOFTMAX_INLINE Cursor perRowCursor(const Job&, const Broadcast& tensor) const {
    return {offsetOf(tensor.outer, index_), false};
  }

 protected:
  static constexpr int N = Io::kPackSize;

  // A row past the last has no elements, so its threads can still take part in reductions.
  SOFTMAX_INLINE RowOperands(const Job& job, int64_t index)
      : index_(index), starts_(startsOf<Io>(job, index)) {
    lead_ = computedOnce(int((job.firstLead + uint32_t(index) * job.leadStep) & (N - 1)));
    visible_ = length_ = index < job.problem.outer ? job.length : 0;
    if (const Causal& causal = job.problem.causal) {
      const int64_t query = uint64_t(index) % uint64_t(causal.queries);
      visible_ = int(max(int64_t{0}, min(int64_t{length_}, query + causal.offset + 1)));
    }
    bias_ = Io::kFuses && job.operands[kBias] ? offsetOf(job.problem.bias.outer, index) : 0;
    mask_ = Io::kFuses && job.operands[kMask] ? offsetOf(job.problem.mask.outer, index) : 0;
  }

  SOFTMAX_INLINE Place placeAt(const Job& job, int position, Elements owned, Elements wanted,
                               int first, int end, Alignment ofInputs = {},
                               Alignment ofOutput = {}) const {
    const auto cursor = [&](const Broadcast& fused, int64_t start) {
      // Along the last axis the stride is 0 or 1.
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
  // The elements of its first pack that lie before the row.
  int lead_;
  int length_;
  // The elements that the causal rule keeps.
  int visible_;
};

// A row as packs, of which the first and the last may be partial and go element by element.
template <class Io>
class Row : public RowOperands<Io> {
  using RowOperands<Io>::N;

 public:
  SOFTMAX_INLINE Row(const Job& job, int64_t index) : RowOperands<Io>(job, index) {}

  SOFTMAX_INLINE int packs() const {
    return this->length_ > 0 ? (this->lead_ + this->length_ + N - 1) / N : 0;
  }

  // Along the axis, of a pack's first element.
  SOFTMAX_INLINE int positionOf(int pack) const { return pack * N - this->lead_; }

  SOFTMAX_INLINE Place place(const Job& job, int pack) const {
    const int at = positionOf(pack);
    const int first = max(-at, 0);
    const int end = this->visible_ - at;
    const Elements after = ~0u << first;
    return this->placeAt(job, at, leading<N>(this->length_ - at) & after, leading<N>(end) & after,
                         first, end);
  }
};

// The packs in each slice of a split row: whole warps of them, so that no two share a sector.
SOFTMAX_INLINE int sliceSize(int packs, int slices) { return ((packs - 1) / slices / 32 + 1) * 32; }

// A row, or a slice of one, as whole packs and its edges: the few elements before and after those,
// which threads take one each. No pack then needs a test for each of its elements.
template <class Io>
class PackedRow : public RowOperands<Io> {
  using RowOperands<Io>::N;

 public:
  // The edges go with slice 0.
  SOFTMAX_INLINE PackedRow(const Job& job, int64_t index, int slice = 0, int slices = 1)
      : RowOperands<Io>(job, index) {
    start_ = min(-this->lead_ & (N - 1), this->length_);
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

  // One past the last is wholly excluded, so it may be fetched.
  SOFTMAX_INLINE Place place(const Job& job, int pack) const {
    constexpr Elements kAll = Io::Raw::kAll;
    return this->placeAt(job, start_ + pack * N, kAll, kAll, 0, visibleInPacks_ - pack * N,
                         {true, areInputsAligned_}, {true, true});
  }

  // For `Io::Unpacked`.
  SOFTMAX_INLINE Place edge(const Job& job, int edge) const {
    const int at = edge < start_ ? edge : this->length_ - edges_ + edge;
    return this->placeAt(job, at, 1, 1, 0, this->visible_ - at);
  }

 private:
  // The position of the first pack.
  int start_;
  int packs_;
  int edges_;
  int visibleInPacks_;
  bool areInputsAligned_;
};

// Rows along any other axis lie side by side as columns, and this is a pack of them. They are
// dense.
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
    constexpr Elements kAll = Io::Raw::kAll;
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

  // The indices are recovered from `first_`, so that they take no registers during the first pass.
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
