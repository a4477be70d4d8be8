// Computes `logSumExp`, `crossEntropy` and its gradient from a row's total, which is its maximum
// and its sums (`Partial`). `T` is the type of the arithmetic, float or double. The kernels in
// loss/rows.h and loss/columns.h both use these formulas.

#pragma once

#include <algorithm>
#include <bit>

#include "kernels/load-store.h"

namespace softmax::SOFTMAX_ISA {

// The per-row constants that turn a logit z into its gradient. The target class gets `ofTarget`,
// and any other class gets exp(z - max) · norm - weight · perClass. `V` is a scalar for one row, or
// a vector with a row in each lane.
template <class V>
struct GradientTerms {
  V max, norm, perClass, ofTarget;
  // A logit that is not above `floor` gets `excludedValue` instead. `floor` is -Infinity to single
  // out masked classes, or +Infinity to cover a whole row that is ignored or NaN.
  V floor, excludedValue;
};

template <class T, bool Smooths = true, class V>
SOFTMAX_INLINE Vector<T> logitGradient(const GradientTerms<V>& terms, Vector<T> z, Vector<T> weight,
                                       Flags<T> isTarget) {
  Vector<T> gradient = exponential<T>(z, terms.max - Vector<T>{}) * terms.norm;
  if (Smooths) gradient -= weight * terms.perClass;
  gradient = isTarget ? terms.ofTarget - Vector<T>{} : gradient;
  return z > terms.floor ? gradient : terms.excludedValue - Vector<T>{};
}

// Rounds `value` down to a power of two, after clamping it between the smallest normal `T` and
// `max`.
template <class T>
SOFTMAX_INLINE double unitBelow(double value, double max) {
  const double clamped = value < max ? std::max<double>(value, std::numeric_limits<T>::min()) : max;
  return std::bit_cast<double>(std::bit_cast<uint64_t>(clamped) >> 52 << 52);
}

// Sums `count` terms in float64, with Kahan compensation if the terms are float64 too. A plain sum
// is kept as well, because compensation would turn an infinite sum into NaN.
template <class T>
double sumOf(const T* terms, int64_t count) {
  constexpr int N = kLanes<double>;
  KahanSum<Vector<double>> total;
  Vector<double> plain = {};
  for (int64_t at = 0; at < count; at += N) {
    const Vector<double> term = readAs<double>(terms + at, std::min<int64_t>(N, count - at));
    plain += term;
    if (sizeof(T) == 8) total.add(term);
  }
  const double sum = acrossLanes<false>(plain);
  return sizeof(T) == 8 && std::isfinite(sum) ? acrossLanes<false>(total.sum) : sum;
}

// Accumulates, in each lane, the three sums that label smoothing takes over the classes that are
// not masked: their number, their weights, and weight · (max - z) · gapUnit.
template <class T>
struct Smoothing {
  KahanSum<Vector<T>> count, weight, weightedGap;

  SOFTMAX_INLINE void add(Vector<T> z, Vector<T> max, Vector<T> weights, T gapUnit) {
    const Flags<T> isReal = z > kMinusInfinity<T>;
    count.add(isReal ? splat<T>(1) : Vector<T>{});
    weight.add(isReal ? weights : Vector<T>{});
    weightedGap.add(isReal ? weights * (max * gapUnit - z * gapUnit) : Vector<T>{});
  }
};

template <class T>
class Losses {
  static constexpr int N = kLanes<T>;

 public:
  explicit Losses(const Job& job) : job_(job), loss_(job.problem.loss) {
    if (!loss_ || job.phase == Phase::ComputeDivisor) return;
    lossUnit_ = unitBelow<double>(1 / divisor(), 0x1p512);
    gapUnit_ = unitBelow<T>(lossUnit_ * loss_.labelSmoothing / (2 * job.problem.length), 1);
  }

  double lossUnit() const { return lossUnit_; }
  T gapUnit() const { return gapUnit_; }
  // Returns the factor by which the gradient of each row's own loss is multiplied: the logits'
  // scale times the caller's `gradScale`, over the divisor if the loss is a mean.
  double gain() const { return job_.problem.scale * loss_.gradScale / divisor(); }

  bool smooths() const { return loss_ && loss_.labelSmoothing > 0; }
  bool hasGradient() const { return loss_ && loss_.hasGradient; }
  bool isReduced() const { return loss_ && loss_.reduction != Reduction::None; }

  // `targetOf` returns a row's target class, or one of these two values. It checks the range on
  // every read, so even targets that change during the call cannot index outside a row.
  static constexpr int kIgnored = -1, kOutOfRange = -2;
  SOFTMAX_INLINE int targetOf(int64_t row) const {
    if (!loss_) return kIgnored;
    const int64_t target = loss_.targetType == DataType::Int64
                               ? *entryOf<int64_t>(job_, kTargets, row)
                               : *entryOf<int32_t>(job_, kTargets, row);
    if (target == loss_.ignoreIndex) return kIgnored;
    return target >= 0 && target < job_.problem.length ? target : kOutOfRange;
  }

  // Writes `targetOf(row)` to `targets` for `count` rows from `first` on. It reads int32 targets a
  // vector at a time.
  void readTargets(int64_t first, int count, Integer<T>* targets) const {
    const int32_t last = std::min<int64_t>(job_.problem.length - 1, INT32_MAX);
    const int32_t ignored = loss_.ignoreIndex;
    const int32_t* source = entryOf<int32_t>(job_, kTargets, first);
    int at = 0;
    for (; at + N <= count && loss_.targetType == DataType::Int32; at += N) {
      const auto own = readLanes<N>(source + at);
      const auto checked = ((own >= 0) & (own <= last)) ? own : kOutOfRange;
      writeLanes(targets + at,
                 __builtin_convertvector(own == ignored ? kIgnored : checked, Flags<T>));
    }
    for (; at < count; at++) targets[at] = targetOf(first + at);
  }

  SOFTMAX_INLINE T weightOf(int64_t j) const {
    return loss_.hasWeight ? *entryOf<T>(job_, kWeight, j) : 1;
  }
  SOFTMAX_INLINE Vector<T> weightsOf(int64_t j, int count) const {
    return loss_.hasWeight ? readAs<T>(entryOf<T>(job_, kWeight, j), count) : splat<T>(1);
  }

  // Completes the total of a row, or of a part of one, whose logits are in `values`. `partial`
  // already has its maximum and sum, and gains the target's logit and the sums for label smoothing.
  SOFTMAX_INLINE void collectLossTerms(const Run& run, const T* values, Partial& partial) const {
    if (partial.max == -kMinusInfinity<double>) {
      partial.sum = sumWithInfinity(values, run.visible, 1);
      partial.sumExceptMax = partial.sum - 1;
    }
    const int64_t target = targetOf(run.outer) - run.depth;
    if (target >= 0 && target < run.visible) partial.logit = values[target];
    if (!smooths()) return;
    Smoothing<T> lanes;
    for (int i = 0; i < run.visible; i += kLanes<T>) {
      lanes.add(read(values + i), splat<T>(partial.max), weightsOf(run.depth + i, run.visible - i),
                gapUnit_);
    }
    partial.count = acrossLanes<false>(lanes.count.sum);
    partial.weight = acrossLanes<false>(lanes.weight.sum);
    partial.weightedGap = acrossLanes<false>(lanes.weightedGap.sum);
  }

  // Returns the sum to use for logits whose maximum is +Infinity. ∞ - ∞ has made the computed sum
  // NaN, but `logSumExp` must be NaN only if a logit is.
  static double sumWithInfinity(const T* values, int count, int step) {
    for (int i = 0; i < count; i++) {
      if (std::isnan(values[int64_t{i} * step])) return kNaN<double>;
    }
    return 1;
  }

  // Writes a row's result to the output. If the losses are summed or averaged, it goes to the
  // temporary array `job.losses` instead, for `sumLosses`.
  SOFTMAX_INLINE void writeRowResults(int64_t row, const Partial& totals) const {
    const double result = loss_ ? lossOf(targetOf(row), totals) : totals.max + logSumOf<T>(totals);
    if (isReduced()) {
      job_.losses[1 + row] = result;
    } else {
      *entryOf<T>(job_, kOutput, row) = result;
    }
  }

  SOFTMAX_INLINE GradientTerms<T> gradientTermsOf(int target, const Partial& totals) const {
    const double gain = this->gain();
    if (target == kIgnored) return {0, 0, 0, 0, -kMinusInfinity<T>, 0};
    if (isNaN(target, totals) || std::isnan(gain))
      return {0, kNaN<T>, 0, 0, -kMinusInfinity<T>, kNaN<T>};
    const double targetWeight = targetWeightOf(target);
    const double perClass = smoothingPerClass(totals);
    const double norm = totals.sum > 0 ? (targetWeight + perClass * totals.weight) / totals.sum : 0;
    const double ofTarget = totals.logit == totals.max && !smooths()
                                ? -norm * totals.sumExceptMax
                                : std::exp(T(totals.logit - totals.max)) * norm - targetWeight -
                                      perClass * weightOf(target);
    return {T(totals.max),      T(gain * norm),    T(gain * perClass),
            T(gain * ofTarget), kMinusInfinity<T>, 0};
  }

  // Returns a row's loss multiplied by `lossUnit()`, a power of two that keeps the sum over
  // the rows from overflowing.
  SOFTMAX_INLINE double lossOf(int target, const Partial& totals) const {
    if (target == kIgnored) return 0;
    if (isNaN(target, totals)) return kNaN<double>;
    const double targetWeight = targetWeightOf(target);
    if (totals.sum == 0) return targetWeight == 0 ? 0 : -kMinusInfinity<double>;
    const double logSum = logSumOf<T>(totals);
    const double halfLogLoss = 0.5 * totals.max - 0.5 * totals.logit + 0.5 * logSum;
    const double ofTarget = targetWeight == 0 ? 0 : targetWeight * lossUnit_ * halfLogLoss * 2;
    if (!smooths()) return ofTarget;
    // The compensated sum `weightedGap` is NaN only if it overflowed, so the loss is +Infinity.
    if (std::isnan(totals.weightedGap)) return -kMinusInfinity<double>;
    const double perClass = smoothingPerClass(totals) * lossUnit_;
    return ofTarget +
           (perClass / gapUnit_ * totals.weightedGap + perClass * totals.weight * logSum);
  }

  // Computes the divisor of a mean loss, which is the total weight of the targets that are not
  // ignored. It runs before the rows, because their gradients need it.
  void computeDivisor() const {
    constexpr int kBatch = 512;
    const int64_t rows = job_.problem.outer * job_.problem.inner;
    Integer<T> targets[kBatch + N];
    T weights[kBatch];
    KahanSum<double> total;
    for (int64_t row = 0; row < rows && loss_.reduction == Reduction::Mean; row += kBatch) {
      const int count = std::min<int64_t>(kBatch, rows - row);
      readTargets(row, count, targets);
      if (loss_.hasWeight) {
        for (int at = 0; at < count; at++)
          weights[at] = targets[at] >= 0 ? weightOf(targets[at]) : 0;
        total.add(sumOf(weights, count));
      } else {
        Flags<T> counted = {};
        writeLanes(targets + count, Flags<T>{} + kIgnored);
        for (int at = 0; at < count; at += N) counted -= read(targets + at) >= 0;
        total.add(acrossLanes<false>(counted));
      }
    }
    job_.losses[0] = total.sum != 0 ? total.sum : kNaN<double>;
  }

  // Adds up the losses that the rows left in `job.losses`, and writes their
  // sum or mean to the output.
  void sumLosses() const {
    *entryOf<T>(job_, kOutput, 0) = sumOf(job_.losses + 1, unitsOf(job_)) / (divisor() * lossUnit_);
  }

 private:
  double divisor() const { return loss_.reduction == Reduction::Mean ? job_.losses[0] : 1; }
  double targetWeightOf(int target) const { return (1 - loss_.labelSmoothing) * weightOf(target); }
  double smoothingPerClass(const Partial& totals) const {
    return totals.count > 0 ? loss_.labelSmoothing / totals.count : 0;
  }

  bool isNaN(int target, const Partial& totals) const {
    if (target == kOutOfRange || std::isinf(totals.max) || std::isnan(totals.sum)) return true;
    return totals.sum == 0 && job_.problem.emptyRows != EmptyRows::Zero;
  }

  const Job& job_;
  const Loss loss_;
  // Terms are multiplied by these powers of two before they are summed, which is exact, so that no
  // intermediate sum overflows when the result does not. `lossUnit_` scales the rows' losses, and
  // `gapUnit_` scales the differences max - z in label smoothing.
  double lossUnit_ = 1;
  T gapUnit_ = 1;
};

}  // namespace softmax::SOFTMAX_ISA
