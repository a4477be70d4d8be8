// Computes `logSumExp`, and `crossEntropy` with its gradient, along the last axis. It takes the
// rows that are not transposed for loss/columns.h. A row is reduced to its maximum and sum as it
// would be for softmax: by softmax/narrow.h if it is short, and otherwise in blocks of `kBlock`
// contiguous elements. This file adds the steps that are particular to a loss.

#pragma once

#include <span>

#include "kernels/blocks.h"
#include "kernels/loss/formulas.h"

namespace softmax::SOFTMAX_ISA {

// `Io` is the class that loads and stores for one operation, and decides what is kept between
// the passes. The `Io` of softmax keeps the exponentials, so the gradient is those times a
// constant, with the target's element corrected afterwards. The `Io` of logSoftmax keeps the
// logits, which label smoothing needs.
template <class Io>
class RowLoss : public Blocks<Io> {
  using T = typename Io::T;
  using Base = Blocks<Io>;
  using Base::io_, Base::row_;
  static constexpr int N = kLanes<T>;
  static constexpr bool kKeepsLogits = Io::kOperation == Operation::LogSoftmax;

 public:
  RowLoss(const Job& job, Scratch& scratch)
      : Base(job, scratch, job.strategy == Strategy::Cached && job.operands[kLossGradient].address),
        losses_(job) {}

  // Writes the loss and the gradient of a short row that softmax/narrow.h has
  // already loaded and reduced.
  SOFTMAX_INLINE void processNarrowRow(const Run& run, T* values, Partial totals) {
    losses_.collectLossTerms(run, values, totals);
    losses_.writeRowResults(run.outer, totals);
    const int target = losses_.targetOf(run.outer);
    if (losses_.hasGradient()) store(run, values, losses_.gradientTermsOf(target, totals), target);
  }

  [[gnu::noinline]] Partial reduce(int64_t block) {
    const Run run = this->runOf(block);
    if constexpr (kKeepsLogits) {
      Partial partial = Base::reduce(block);
      losses_.collectLossTerms(run, this->valuesOf(block), partial);
      return partial;
    } else {
      // The target's logit is read first, because `reduce` overwrites the input with exponentials
      // if the gradient is written in place.
      const int target = losses_.targetOf(row_);
      const bool isHere = target >= run.depth && target < run.depth + run.visible;
      const T logit = isHere ? io_.logitAt({row_, target, 0}) : kMinusInfinity<T>;
      Partial partial = Base::reduce(block);
      partial.logit = logit;
      return partial;
    }
  }

  [[gnu::noinline]] Partial merge(Partial* partials) {
    Partial totals = mergeBlocks(partials, this->count());
    const double unit = losses_.gapUnit();
    KahanSum<double> weight, weightedGap;
    for (const Partial& partial : std::span(partials, this->count())) {
      totals.logit = larger(totals.logit, partial.logit);
      if (partial.count == 0) continue;
      totals.count += partial.count;
      weight.add(partial.weight);
      weightedGap.add(partial.weightedGap +
                      partial.weight * (totals.max * unit - partial.max * unit));
    }
    totals.weight = weight.sum, totals.weightedGap = weightedGap.sum;
    totals = io_.finalizer.template finalizeRow<Operation::LogSoftmax>(row_, totals);
    losses_.writeRowResults(row_, totals);
    return totals;
  }

  [[gnu::noinline]] void write(const Partial* partials, const Partial& totals, int64_t first,
                               int64_t end) {
    if (!losses_.hasGradient()) return;
    const int target = losses_.targetOf(row_);
    const GradientTerms<T> terms = losses_.gradientTermsOf(target, totals);
    for (int64_t b = first; b < end; b++) {
      const Run run = this->runOf(b);
      if constexpr (kKeepsLogits) {
        store(run, this->reload(b), terms, target);
      } else if (target == Losses<T>::kIgnored) {
        std::memset(reinterpret_cast<void*>(io_.output.addressOf(run)), 0,
                    run.count * io_.output.elementBytes);
      } else {
        const bool hasTarget = target >= 0 && target / kBlock == b && totals.logit > terms.floor;
        const T ofTarget = hasTarget ? io_.gradientAt({row_, target, 0}, terms.ofTarget) : 0;
        this->normalize(b, partials[b].max, partials[b].rescale * terms.norm);
        if (hasTarget) io_.writeOne({row_, target, 0}, ofTarget);
      }
    }
  }

 private:
  [[gnu::noinline]] void store(const Run& run, T* values, const GradientTerms<T> terms,
                               int target) {
    const Integer<T> within = target - run.depth;
    for (int i = 0; i < run.visible; i += N) {
      const Vector<T> weights = losses_.weightsOf(run.depth + i, run.visible - i);
      const Flags<T> isTarget = laneIndices<Integer<T>, N>() + i == within;
      writeLanes(values + i, logitGradient<T>(terms, read(values + i), weights, isTarget));
    }
    io_.storeResults({run, values}, terms.excludedValue);
  }

  const Losses<T> losses_;
};

}  // namespace softmax::SOFTMAX_ISA
