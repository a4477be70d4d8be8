// The total of a row: its sum of exponentials going forward, or its dot product going backward.
// Each thread accumulates the elements that it reads, and the threads' totals are then merged.
// `job` is the struct of parameters that the kernel is launched with.
//
// A forward total is stored as `sumExceptMax`, the sum minus the 1 that the largest logit
// adds. That keeps its digits when the row is near certainty, which means that one logit
// has almost all the probability.

#pragma once

#include "reduce.cuh"

namespace softmax {

// A compensated (Kahan) sum, whose rounding error does not grow with the number of terms.
template <class T>
struct KahanSum {
  T sum = 0;
  T compensation = 0;

  SOFTMAX_INLINE void add(T term) {
    const T addend = term - compensation;
    const T next = sum + addend;
    compensation = (next - sum) - addend;
    sum = next;
  }
};

// Whether a total is so near 1 that subtracting 1 from it loses digits that logSoftmax needs. Once
// `sumExceptMax` reaches 1/16, the relative error that docs/spec.md allows is about as wide as the
// absolute error that it allows, so the loss is harmless.
template <class T>
SOFTMAX_INLINE bool isNearCertain(T sumExceptMax) {
  return fabs(sumExceptMax) < T(0.0625);
}

// Adds up `sums`, this thread's part of `Rows` totals, over the group, and going forward subtracts
// 1 to give `sumExceptMax`. If a logarithm is wanted and a row is near certainty, that difference
// has too few digits. The group then adds up `belowMax`, the same parts without the maximum's 1.
template <bool Backward, class Group, class T, int Rows>
SOFTMAX_INLINE void reduceSums(const Job& job, Group& group, T (&sums)[Rows], T (&belowMax)[Rows]) {
  group.template reduce<Sum>(sums);
  if constexpr (!Backward) {
#pragma unroll
    for (T& sum : sums) sum -= 1;
    if (!job.isLog) return;
    bool needs = false;
#pragma unroll
    for (int r = 0; r < Rows; r++) needs |= isNearCertain(sums[r]);
    if (!group.anyNeeds(needs)) return;
    group.template reduce<Sum>(belowMax);
#pragma unroll
    for (int r = 0; r < Rows; r++) sums[r] = isNearCertain(sums[r]) ? belowMax[r] : sums[r];
  }
}

// The total of some or all of a row's elements. When several blocks share a row, they exchange the
// totals of their parts in this form.
template <class T, bool Backward = false>
struct alignas(2 * sizeof(T)) PartialTotal {
  // Going forward, the terms are exp(logit - reference). `reference` is one of the logits, and is
  // at or near their maximum.
  T reference = lowest<T>();
  // Going forward, the sum of the terms minus 1. Going backward, the sum itself.
  T sumExceptMax = Backward ? 0 : -1;

  SOFTMAX_INLINE T sum() const { return Backward ? sumExceptMax : 1 + sumExceptMax; }

  // Returns the sum that these elements have if the reference is raised to `higher`.
  SOFTMAX_INLINE T relativeTo(T higher) const {
    return Backward ? sumExceptMax : sum() * unflushedExponential(reference - higher);
  }

  // Merges the partial totals that the threads of `group` hold for each of `Rows` rows. Every
  // thread's `parts` is replaced with the merged totals.
  template <class Group, int Rows>
  static SOFTMAX_INLINE void merge(const Job& job, Group& group, PartialTotal (&parts)[Rows]) {
    T highest[Rows];
    T sums[Rows];
#pragma unroll
    for (int r = 0; r < Rows; r++) highest[r] = parts[r].reference;
    if constexpr (!Backward) group.template reduce<Max>(highest);
    T belowMax[Rows];
#pragma unroll
    for (int r = 0; r < Rows; r++) {
      sums[r] = parts[r].relativeTo(highest[r]);
      // The part with the highest reference contributes its sum without the 1. The `fmax` is for an
      // empty part, whose `sumExceptMax` is -1 and whose reference, the lowest float, may also be
      // the highest.
      belowMax[r] = parts[r].reference == highest[r] ? fmax(parts[r].sumExceptMax, T(0)) : sums[r];
    }
    reduceSums<Backward>(job, group, sums, belowMax);
#pragma unroll
    for (int r = 0; r < Rows; r++) parts[r] = {highest[r], sums[r]};
  }

  template <class Group>
  SOFTMAX_INLINE PartialTotal mergedAcross(const Job& job, Group& group) const {
    PartialTotal parts[1] = {*this};
    merge(job, group, parts);
    return parts[0];
  }
};

static_assert(sizeof(PartialTotal<double>) == kPartialBytes);

template <class Io>
using PartialOf = PartialTotal<typename Io::T, Io::kBackward>;

// Accumulates one thread's `PartialTotal`, a chunk (the elements of one load) at a time. Going
// forward this is an online softmax, which rescales its sum when it meets a much larger logit.
template <class T, bool Backward = false>
class RunningTotal {
 public:
  SOFTMAX_INLINE T reference() const { return reference_; }
  SOFTMAX_INLINE PartialTotal<T, Backward> result() const {
    return {reference_, sumExceptMax_.sum};
  }

  // Adds a chunk, and returns the sum of its terms, which is NaN if any term is. `max` must be the
  // largest of the chunk's logits and of all that were added before.
  template <int N>
  SOFTMAX_INLINE T add(const Job& job, Chunk<T, N, Backward> chunk, T max) {
    // The reference moves only when the maximum exceeds it by more than `kSlack`. Rescaling at
    // every new maximum would cost an exp each time, and pile up rounding errors along a rising
    // row. A maximum that is not the reference is within `kSlack` of another logit, so its row is
    // not near certainty, and needs no special care for the digits of its sum.
    constexpr T kSlack = 3;
    const bool rises = !Backward && !(max - reference_ <= kSlack);
    if (rises) {
      // The sum must leave out the new reference's own term, which is 1. Setting the Kahan
      // compensation to 1 subtracts it when this chunk is added below.
      sumExceptMax_ = {result().relativeTo(max), 1};
      reference_ = max;
    }
    const auto terms = chunk.terms(job, reference_);
    T sum = terms.sum();
    // If the new reference dominates its chunk, its term of 1 has already rounded away digits of
    // `sum`. A logarithm needs those, so the chunk is summed without the 1 instead.
    if (N > 1 && rises && job.isLog && terms.isNearOne()) {
      sum = terms.sumBelowMax();
      sumExceptMax_.compensation = 0;
    }
    sumExceptMax_.add(sum);
    return sum;
  }

  template <int N>
  SOFTMAX_INLINE T add(const Job& job, const Chunk<T, N, Backward>& chunk) {
    return add(job, chunk, chunk.max(reference_));
  }

 private:
  T reference_ = lowest<T>();
  KahanSum<T> sumExceptMax_ = {Backward ? T(0) : T(-1)};
};

}  // namespace softmax
