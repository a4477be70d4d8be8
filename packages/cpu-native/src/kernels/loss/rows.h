// `logSumExp` and `crossEntropy` along the last axis, on the measuring that each strategy does for
// softmax.

#pragma once

#include <span>

#include "kernels/blocks.h"
#include "kernels/loss/formulas.h"

namespace softmax::SOFTMAX_ISA {

// With `Io` for softmax, a gradient is the kept exponentials times a norm, and one element fixed.
// With `Io` for logSoftmax, the logits are kept, which label smoothing needs.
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

  // All the steps, for a row that `Narrow` has measured.
  SOFTMAX_INLINE void finishNarrow(const Run& run, T* values, Partial totals) {
    losses_.inspect(run, values, totals);
    losses_.record(run.outer, totals);
    const int target = losses_.targetOf(run.outer);
    if (losses_.hasGradient()) store(run, values, losses_.gradientTermsOf(target, totals), target);
  }

  [[gnu::noinline]] Partial measure(int64_t block) {
    const Run run = this->runOf(block);
    if constexpr (kKeepsLogits) {
      Partial partial = Base::measure(block);
      losses_.inspect(run, this->valuesOf(block), partial);
      return partial;
    } else {
      // Before measuring, which may overwrite it.
      const int target = losses_.targetOf(row_);
      const bool isHere = target >= run.depth && target < run.depth + run.visible;
      const T logit = isHere ? io_.logitAt({row_, target, 0}) : kMinusInfinity<T>;
      Partial partial = Base::measure(block);
      partial.logit = logit;
      return partial;
    }
  }

  [[gnu::noinline]] Partial merge(Partial* partials) {
    Partial totals = mergeBlocks(partials, this->count());
    const double unit = losses_.gapUnit();
    KahanSum<double> weight, distance;
    for (const Partial& partial : std::span(partials, this->count())) {
      totals.logit = larger(totals.logit, partial.logit);
      if (partial.count == 0) continue;
      totals.count += partial.count;
      weight.add(partial.weight);
      distance.add(partial.distance + partial.weight * (totals.max * unit - partial.max * unit));
    }
    totals.weight = weight.sum, totals.distance = distance.sum;
    totals = io_.finalizer.template finalizeRow<Operation::LogSoftmax>(row_, totals);
    losses_.record(row_, totals);
    return totals;
  }

  [[gnu::noinline]] void finish(const Partial* partials, const Partial& totals, int64_t first,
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
        this->normalize(b, partials[b].max, partials[b].share * terms.norm);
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
      const Flags<T> isTarget = counting<Integer<T>, N>() + i == within;
      writeLanes(values + i, logitGradient<T>(terms, read(values + i), weights, isTarget));
    }
    io_.storeResults({run, values}, terms.nothing);
  }

  const Losses<T> losses_;
};

}  // namespace softmax::SOFTMAX_ISA
