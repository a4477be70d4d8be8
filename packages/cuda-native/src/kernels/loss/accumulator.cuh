// `logSumExp` and `crossEntropy`, as what one read of a row gathers and what follows from it.
// The read is an online softmax: a running maximum, and a sum that is rescaled when it rises.

#pragma once

#include "load-store.cuh"
#include "totals.cuh"

namespace softmax {

// A total whose terms may be infinite, which a compensated sum would turn into NaN.
template <class T>
class OpenTotal {
 public:
  SOFTMAX_INLINE void add(T term) {
    if (isfinite(finite_.sum + term)) {
      finite_.add(term);
    } else {
      rest_ += finite_.sum + term;
    }
  }

  SOFTMAX_INLINE T result() const { return finite_.sum + rest_; }

 private:
  Total<T> finite_;
  T rest_ = 0;
};

// A row's class. Only one that `counts` has a position, so no other is ever an index.
template <class T>
struct Target {
  static constexpr int kNowhere = INT32_MIN;

  int position = kNowhere;
  bool isIgnored = false;
  T weight = 0;

  Target() = default;

  SOFTMAX_INLINE Target(const Job& job, int64_t row) {
    const int64_t given = classOf(job, row);
    isIgnored = given == job.problem.loss.ignoreIndex;
    if (isIgnored || given < 0 || given >= job.length) return;
    position = int(given);
    weight = weightAt<T>(job, position);
  }

  SOFTMAX_INLINE bool counts() const { return position != kNowhere; }
};

// Rounds down to a power of two, from the smallest normal number to 1.
SOFTMAX_INLINE float unitBelow(float value) {
  return __uint_as_float(__float_as_uint(fmax(fmin(value, 1.0f), 0x1p-126f)) >> 23 << 23);
}

SOFTMAX_INLINE double unitBelow(double value) {
  return __longlong_as_double(__double_as_longlong(fmax(fmin(value, 1.0), 0x1p-1022)) >> 52 << 52);
}

// Terms are scaled before they are summed, so that no sum is larger than the call's result.
template <class T>
struct Units {
  // For the loss of a row.
  T row;
  // For a class, under smoothing.
  T share;

  SOFTMAX_INLINE Units(const Job& job, T divisor)
      : row(unitBelow(1 / divisor)),
        share(unitBelow(row * T(job.problem.loss.labelSmoothing) / job.length)) {}
};

// Half of a difference cannot overflow.
template <class T>
SOFTMAX_INLINE T halfGap(T higher, T lower) {
  return fma(lower, T(-0.5), T(0.5) * higher);
}

// What is known of a part of a row.
template <class T>
struct alignas(2 * sizeof(T)) Accumulator {
  Partial<T> total;
  // The target's logit, or NaN if any logit is. `total` cannot tell a NaN from +Infinity.
  T marked = 0;
  // For smoothing, sums over the real classes times `Units::share`: of 1, of w, and of
  // w · (reference - z) / 2.
  T reals = 0;
  T weight = 0;
  T distance = 0;

  template <class Group>
  SOFTMAX_INLINE Accumulator across(const Job& job, Group& group) const {
    Accumulator all{total.across(job, group), reduced<Sum>(group, marked)};
    if (job.problem.loss.labelSmoothing == 0) return all;
    all.reals = reduced<Sum>(group, reals);
    all.weight = reduced<Sum>(group, weight);
    all.distance = reduced<Sum>(
        group, distance + weighed(weight, halfGap(all.total.reference, total.reference)));
    return all;
  }

  // A class of no weight adds nothing, however far away it is.
  static SOFTMAX_INLINE T weighed(T weight, T value) { return weight == 0 ? 0 : weight * value; }
};

static_assert(sizeof(Accumulator<double>) == kAccumulatorBytes);

// One thread's accumulator in the making, with sums whose error does not grow with their length.
template <class T>
class RunningAccumulator {
 public:
  SOFTMAX_INLINE explicit RunningAccumulator(T share) : share_(share) {}

  template <int N>
  SOFTMAX_INLINE void add(const Job& job, int position, Elements owned,
                          const Chunk<T, N, false>& chunk, int target) {
    const T before = total_.reference();
    const T sum = total_.add(job, chunk);
    if (isnan(sum) || unsigned(target) - unsigned(position) < N) {
#pragma unroll
      for (int k = 0; k < N; k++) {
        if (position + k == target || isnan(chunk.value[k])) marked_ += chunk.value[k];
      }
    }
    if (job.problem.loss.labelSmoothing != 0) {
      const auto weights = weightsAt<T, N>(job, position, owned);
      T weight = 0;
      T distance = Accumulator<T>::weighed(weight_.sum, halfGap(total_.reference(), before));
#pragma unroll
      for (int k = 0; k < N; k++) {
        const bool isReal = chunk.value[k] > -infinity<T>();
        const T own = isReal ? weights.get(k) * share_ : 0;
        reals_ += isReal;
        weight += own;
        distance += Accumulator<T>::weighed(own, halfGap(total_.reference(), chunk.value[k]));
      }
      weight_.add(weight);
      distance_.add(distance);
    }
  }

  SOFTMAX_INLINE Accumulator<T> result() const {
    return {total_.result(), marked_, reals_ * share_, weight_.sum, distance_.result()};
  }

 private:
  T share_;
  RunningTotal<T> total_;
  Total<T> weight_;
  OpenTotal<T> distance_;
  T marked_ = 0;
  int reals_ = 0;
};

// A row's loss and gradient. The spec's t[j] is hit · [j = c] + spread · w[j].
template <class T>
class RowLoss {
 public:
  SOFTMAX_INLINE RowLoss(const Job& job, const Accumulator<T>& accumulator, const Target<T>& target,
                         Units<T> units)
      : accumulator_(accumulator), target_(target), units_(units) {
    const T smoothing = job.problem.loss.labelSmoothing;
    hit_ = target.weight * T(job.confidence);
    perReal_ = accumulator.reals > 0 ? smoothing / accumulator.reals : 0;
    const bool isEmpty = accumulator.total.sum() == 0;
    isNaN_ = !target.counts() || isnan(accumulator.total.sumExceptMax) ||
             (isEmpty && job.problem.emptyRows != EmptyRows::Zero);
  }

  // The loss, times `Units::row`.
  SOFTMAX_INLINE T value() const {
    if (target_.isIgnored) return 0;
    if (isNaN_) return infinity<T>() * 0;
    const Partial<T>& total = accumulator_.total;
    const T halfLog = total.sum() == 0 ? 0 : T(0.5) * logOnePlus(total.sumExceptMax);
    const T ofTarget = Accumulator<T>::weighed(
        hit_ * units_.row, halfGap(total.reference, accumulator_.marked) + halfLog);
    const T loss = 2 * (ofTarget + perReal_ * units_.row *
                                       (accumulator_.distance + accumulator_.weight * halfLog));
    // Rounding can take a certain target just below 0.
    return loss < 0 ? 0 : loss;
  }

  // The gradient of a row that is ignored or NaN does not depend on its logits.
  SOFTMAX_INLINE bool isUniform(T gain) const { return isNaN_ || isnan(gain); }
  SOFTMAX_INLINE T uniformGradient() const { return target_.isIgnored ? 0 : infinity<T>() * 0; }

  // Gives a function that turns a pack's logits into their gradient.
  SOFTMAX_INLINE auto gradient(const Job& job, T gain) const {
    const Partial<T> total = accumulator_.total;
    const T factor = (hit_ + perReal_ * accumulator_.weight) / total.sum();
    const T spread = perReal_ * units_.share;
    const auto ofClass = [=](T logit, T wanted) {
      return factor * exponential(logit - total.reference) - wanted;
    };
    // Near certainty p - 1 would cancel, and it is -rest / sum.
    const T ofTarget =
        job.problem.loss.labelSmoothing == 0 && accumulator_.marked == total.reference
            ? -factor * total.sumExceptMax
            : ofClass(accumulator_.marked, spread * target_.weight + hit_);
    return [=, &job, target = target_.position](int position, Elements owned, auto& chunk) {
      constexpr int N = sizeof(chunk.value) / sizeof(T);
      const auto weights = weightsAt<T, N>(job, position, spread != 0 ? owned : 0);
#pragma unroll
      for (int k = 0; k < N; k++) {
        const T ofOther = ofClass(chunk.value[k], spread * weights.get(k));
        const T result = gain * (chunk.slope[k] * (position + k == target ? ofTarget : ofOther));
        chunk.value[k] = chunk.value[k] > -infinity<T>() ? result : 0;
      }
    };
  }

 private:
  Accumulator<T> accumulator_;
  Target<T> target_;
  Units<T> units_;
  T hit_;
  T perReal_;
  bool isNaN_;
};

}  // namespace softmax
