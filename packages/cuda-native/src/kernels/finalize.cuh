// The last step before any kernel writes results: it turns a row's total into the factor and offset
// that normalise the row. Going forward, the total is a reference logit at or near the maximum, and
// the sum of the terms exp(logit - reference). Going backward, it is a dot product. `job` is the
// struct of parameters that the kernel is launched with.
//
// This is the only place that applies an attention sink, an extra logit that joins the sum and has
// no output. It also handles empty rows, whose logits are all -Infinity, and takes the logarithm of
// a sum near 1 without losing digits.

#pragma once

#include "load-store.cuh"
#include "totals.cuh"

namespace softmax {

// A row's finalized total. Its `Normalizer` applies to terms that were taken relative to the
// `reference` of the total that was passed in, so a kernel need not compute its exponentials again
// when the sink is larger than that reference.
template <class T, bool Backward = false>
class FinalTotal : public Normalizer<T, Backward> {
 public:
  FinalTotal() = default;

  SOFTMAX_INLINE FinalTotal(const Job& job, const PartialTotal<T, Backward>& total)
      : total_(total) {
    T sum = total.sumExceptMax;
    if constexpr (Backward) {
      this->factor = job.scale.as<T>();
      this->offset = sum + (sum - sum);  // The difference turns an infinite total into NaN.
    } else {
      // `sum` is the total minus 1, and only an empty row has a total of 0. Its terms are
      // all 0 and their logarithms -Infinity, so dividing by a total of 1 gives the results
      // that `emptyRows: 'zero'` asks for.
      if (sum == -1) sum = job.problem.emptyRows == EmptyRows::Zero ? 0 : infinity<T>() * 0;
      this->factor = 1;
      this->offset = 0;
      if (job.isLog) {
        this->offset = -logOnePlus(sum);
      } else {
        this->factor = 1 / (1 + sum);
      }
    }
  }

  // Finalizes `total` with `sink` as one more logit of the row.
  static SOFTMAX_INLINE FinalTotal withSink(const Job& job, PartialTotal<T, Backward> total,
                                            T sink) {
    const bool isBelow = sink <= total.reference;
    const T gap = -fabs(sink - total.reference);
    const T ratio = unflushedExponential(gap);
    // A larger sink becomes the reference, so the row's own terms shrink by `ratio`. Subtracting
    // that sink from itself makes the row NaN if the sink is +Infinity.
    total.sumExceptMax = isBelow ? total.sumExceptMax + ratio : total.sum() * ratio + (sink - sink);
    if (!isBelow) total.reference = sink;
    FinalTotal result(job, total);
    if (!isBelow && job.isLog) result.offset += gap;
    if (!isBelow && !job.isLog) result.factor *= ratio;
    return result;
  }

  // Returns the row's logSumExp. The total of a row that holds +Infinity is NaN whether or not the
  // row holds a NaN too, so the caller passes `nanOrZero`, which is NaN only if a logit is.
  SOFTMAX_INLINE T logSumExp(T nanOrZero) const {
    const T reference = total_.reference;
    return reference + (reference == infinity<T>() ? nanOrZero : logOnePlus(total_.sumExceptMax));
  }

 private:
  PartialTotal<T, Backward> total_;
};

template <class Io>
using FinalTotalOf = FinalTotal<typename Io::T, Io::kBackward>;

// Finalizes the totals of `rows`, which is one row or `Count` neighbouring columns, into
// `finals`. If the call has a sink, it is read here, from the job if it is one number
// and otherwise from its tensor.
template <class Io, class Rows, int Count>
SOFTMAX_INLINE void finalize(const Io& io, const Rows& rows, const PartialOf<Io> (&totals)[Count],
                             FinalTotalOf<Io> (&finals)[Count]) {
  using T = typename Io::T;
  const Job& job = io.job;
#pragma unroll
  for (int r = 0; r < Count; r++) finals[r] = {job, totals[r]};
  if constexpr (!Io::kBackward) {
    if (!job.problem.sink) return;
    T sinks[Count];
#pragma unroll
    for (T& sink : sinks) sink = job.operands[kSink] ? 0 : job.sinkValue.as<T>();
    if (job.operands[kSink]) io.addPerRow(kSink, job.problem.sink.tensor, rows, sinks);
#pragma unroll
    for (int r = 0; r < Count; r++) finals[r] = FinalTotal<T>::withSink(job, totals[r], sinks[r]);
  }
}

template <class Io, class Row>
SOFTMAX_INLINE FinalTotalOf<Io> finalize(const Io& io, const Row& row, const PartialOf<Io>& total) {
  const PartialOf<Io> totals[1] = {total};
  FinalTotalOf<Io> finals[1];
  finalize(io, row, totals, finals);
  return finals[0];
}

}  // namespace softmax
