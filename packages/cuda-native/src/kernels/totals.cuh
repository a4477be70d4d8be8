// The total of a row: a thread's share of it, and the merging of the shares.

#pragma once

#include "reduce.cuh"

namespace softmax {

// One thread's sum of any number of terms, with an error that does not grow with their count.
template <class T>
struct Total {
  T sum = 0;
  T excess = 0;

  // Kahan's compensated addition.
  SOFTMAX_INLINE void add(T term) {
    const T addend = term - excess;
    const T next = sum + addend;
    excess = (next - sum) - addend;
    sum = next;
  }
};

// `rest` is a total less 1. From 1/16 up, the relative bound is about as wide as the absolute one.
template <class T>
SOFTMAX_INLINE bool isNearCertain(T rest) {
  return fabs(rest) < T(0.0625);
}

// Turns each thread's share of `Rows` totals into the `rest` that `Norm` takes. Where a logarithm
// needs the digits that the maximum's 1 rounded away, the group sums again: the shares `belowMax`,
// which lack that 1.
template <bool Backward, class Group, class T, int Rows>
SOFTMAX_INLINE void sumToRests(const Job& job, Group& group, T (&sums)[Rows], T (&belowMax)[Rows]) {
  group.template reduce<Sum>(sums);
  if constexpr (!Backward) {
#pragma unroll
    for (T& sum : sums) sum -= 1;
    if (!job.isLog) return;
    bool needs = false;
#pragma unroll
    for (int r = 0; r < Rows; r++) needs |= isNearCertain(sums[r]);
    if (!group.mayNeed(needs)) return;
    group.template reduce<Sum>(belowMax);
#pragma unroll
    for (int r = 0; r < Rows; r++) sums[r] = isNearCertain(sums[r]) ? belowMax[r] : sums[r];
  }
}

// The total of a part of a row. A slice's waits in this form for the next launch.
template <class T, bool Backward = false>
struct alignas(2 * sizeof(T)) Partial {
  // Going forward, one of the logits, and the terms are exp(z - reference).
  T reference = lowest<T>();
  // As in `Norm`.
  T sumExceptMax = Backward ? 0 : -1;

  SOFTMAX_INLINE T sum() const { return Backward ? sumExceptMax : 1 + sumExceptMax; }

  SOFTMAX_INLINE T relativeTo(T higher) const {
    return Backward ? sumExceptMax : sum() * unflushedExponential(reference - higher);
  }

  // Merges the parts that a group's threads have of each of `Rows` rows.
  template <class Group, int Rows>
  static SOFTMAX_INLINE void merge(const Job& job, Group& group, Partial (&parts)[Rows]) {
    T highest[Rows];
    T sums[Rows];
#pragma unroll
    for (int r = 0; r < Rows; r++) highest[r] = parts[r].reference;
    if constexpr (!Backward) group.template reduce<Max>(highest);
    T belowMax[Rows];
#pragma unroll
    for (int r = 0; r < Rows; r++) {
      sums[r] = parts[r].relativeTo(highest[r]);
      // An empty part has the lowest float as its reference, which may also be the maximum.
      belowMax[r] = parts[r].reference == highest[r] ? fmax(parts[r].sumExceptMax, T(0)) : sums[r];
    }
    sumToRests<Backward>(job, group, sums, belowMax);
#pragma unroll
    for (int r = 0; r < Rows; r++) parts[r] = {highest[r], sums[r]};
  }

  template <class Group>
  SOFTMAX_INLINE Partial across(const Job& job, Group& group) const {
    Partial parts[1] = {*this};
    merge(job, group, parts);
    return parts[0];
  }
};

static_assert(sizeof(Partial<double>) == kPartialBytes);

template <class Io>
using PartialOf = Partial<typename Io::T, Io::kBackward>;

// One thread's `Partial` in the making. Going forward it is the state of an online softmax.
template <class T, bool Backward = false>
class RunningTotal {
 public:
  SOFTMAX_INLINE T reference() const { return reference_; }
  SOFTMAX_INLINE Partial<T, Backward> result() const { return {reference_, rest_.sum}; }

  // Gives NaN if a term is. `max` is the largest of the chunk's logits and of any added before.
  template <int N>
  SOFTMAX_INLINE T add(const Job& job, Chunk<T, N, Backward> chunk, T max) {
    // The reference need only be near the maximum. Rescaling at every new maximum would cost an
    // exp each time, and along a rising row would pile up its error. A maximum that is not the
    // reference has a rival within this distance, so its row is not near certainty.
    constexpr T kSlack = 3;
    const bool rises = !Backward && !(max - reference_ <= kSlack);
    if (rises) {
      // The new reference's 1 comes off as the excess.
      rest_ = {result().relativeTo(max), 1};
      reference_ = max;
    }
    const auto terms = chunk.terms(job, reference_);
    T sum = terms.sum();
    // That is too late if the 1 has rounded away the other terms of its pack.
    if (N > 1 && rises && job.isLog && terms.isNearOne()) {
      sum = terms.sumBelowMax();
      rest_.excess = 0;
    }
    rest_.add(sum);
    return sum;
  }

  template <int N>
  SOFTMAX_INLINE T add(const Job& job, const Chunk<T, N, Backward>& chunk) {
    return add(job, chunk, chunk.max(reference_));
  }

 private:
  T reference_ = lowest<T>();
  Total<T> rest_ = {Backward ? T(0) : T(-1)};
};

}  // namespace softmax
