// Finishes a row's total, which is its sum of exponentials, or in a backward operation its sum of
// gradient terms. Every kernel calls this code before it writes a result. It covers three things
// that change only the total, so that no kernel has to handle them:
//
// - Near certainty: for logSoftmax, a sum close to 1 is added up again without its largest term.
// - The attention sink, which is one more logit in the row's sum and has no result of its own.
// - Empty rows, in which every element is excluded. They give NaN or zeros, as `emptyRows` says.
//
// A total is held as `sumExceptMax` (the sum minus 1) for logSoftmax and the reductions (the
// losses, `topK` and `sample`), and as the sum itself otherwise. A reduction keeps the total. For
// any other operation it is replaced with the normalizer that `normOf` computes.

#pragma once

#include "fusion.h"
#include "near-certainty.h"

namespace softmax::SOFTMAX_ISA {

// Turns the totals of a vector of rows into the `norm` that `Formula::result` takes: 1 / sum for
// softmax, log(sum) for logSoftmax, and the total itself going backward.
template <class T, Operation Op>
SOFTMAX_INLINE Vector<T> normOf(const Problem& problem, Vector<T> totals) {
  // Going backward, an infinite total becomes NaN.
  if (Formula<T, Op>::kBackward) return totals + (totals - totals);
  constexpr T kEmptyTotal = Op == Operation::LogSoftmax ? -1 : 0;
  const T ofEmpty = problem.emptyRows == EmptyRows::Zero ? kEmptyTotal + 1 : kNaN<T>;
  const Vector<T> safe = totals == kEmptyTotal ? splat(ofEmpty) : totals;
  return Op == Operation::Softmax ? 1 / safe : logOnePlus<T>(safe);
}

// The three public functions do the same work, for the three forms in which kernels hold totals:
// one per SIMD lane, one per row of a batch, and a single row's.
template <class T>
class Finalizer {
  static constexpr int N = kLanes<T>;

 public:
  explicit Finalizer(const Job& job)
      : job_(job), outer_(&job.problem.sink.tensor.outer), inner_(&job.problem.sink.tensor.inner) {}

  // Finalizes `columns` entries of `maxima` and `totals`, which belong to `rows` consecutive rows.
  // `arrange(entries, spare)` is given one entry per row, and must reorder them in place to match
  // the order of `totals`, where a row may have several entries.
  template <Operation Op, class Arrange>
  SOFTMAX_INLINE void finalize(int64_t firstRow, int rows, int columns, T* maxima, T* totals,
                               Arrange arrange) {
    if (hasSink<Op>()) addSinks<Op>(firstRow, rows, columns, maxima, totals, arrange);
    if (isReduction(job_.problem)) return;
    for (int at = 0; at < columns; at += N) {
      writeLanes(totals + at, normOf<T, Op>(job_.problem, read(totals + at)));
    }
  }

  // Finalizes a batch of consecutive rows whose `totals` are still plain sums. If row `r` of the
  // batch is nearly certain, `sumAgain(r)` must give its sum without the largest term.
  template <Operation Op, class SumAgain>
  SOFTMAX_INLINE void finalizeBatch(int64_t firstRow, int rows, T* maxima, T* totals,
                                    SumAgain sumAgain) {
    for (int first = 0; Op == Operation::LogSoftmax && first < rows; first += N) {
      const Vector<T> sums = read(totals + first);
      writeLanes(totals + first, sums - 1);
      if (!takesLogarithm(job_.problem) || !anyLane(isNearCertain(sums))) continue;
      for (int r = first; r < std::min(rows, first + N); r++) {
        if (isNearCertain(sums[r - first])) totals[r] = sumAgain(r);
      }
    }
    finalize<Op>(firstRow, rows, rows, maxima, totals, InRowOrder{});
  }

  // Finalizes one long row whose partial totals were merged in float64. Unless the operation is a
  // reduction, the normalizer replaces `sum`.
  template <Operation Op>
  SOFTMAX_INLINE Partial finalizeRow(int64_t row, Partial merged) {
    double& total = Op == Operation::LogSoftmax ? merged.sumExceptMax : merged.sum;
    if (hasSink<Op>()) {
      T maxima[N] = {T(merged.max)}, totals[N] = {T(total)};
      addSinks<Op>(row, 1, 1, maxima, totals, InRowOrder{});
      merged.max = maxima[0], total = totals[0];
      if (Op == Operation::LogSoftmax) merged.sum = total + 1;
    }
    if (!isReduction(job_.problem)) merged.sum = normOf<double, Op>(job_.problem, splat(total))[0];
    return merged;
  }

 private:
  struct InRowOrder {
    void operator()(T*, T*) const {}
  };

  template <Operation Op>
  SOFTMAX_INLINE bool hasSink() const {
    return !Formula<T, Op>::kBackward && job_.problem.sink;
  }

  template <Operation Op, class Arrange>
  [[gnu::noinline]] void addSinks(int64_t firstRow, int rows, int columns, T* maxima, T* totals,
                                  Arrange arrange) {
    T entries[kMaxColumns + N], spare[kMaxColumns];
    loadSinks(firstRow, rows, entries);
    arrange(entries, spare);
    for (int at = 0; at < columns; at += N) {
      const Vector<T> sinks = read(entries + at), max = read(maxima + at),
                      total = read(totals + at);
      if constexpr (Op == Operation::Softmax) {
        // The maximum must stay, because the exponentials were already computed against it. A sink
        // far above it makes the total infinite, and so every probability 0.
        const Vector<T> gap = atMost(sinks - max, splat(Exp<T>::kMaxArgument));
        writeLanes(totals + at, total + exponential<T>(gap));
      } else {
        const Flags<T> isBelow = sinks <= max;
        const Vector<T> gap = isBelow ? sinks - max : max - sinks;
        const Vector<T> ratio = exponential<T>(sinks == max ? Vector<T>{} : gap);
        writeLanes(totals + at, isBelow ? total + ratio : (total + 1) * ratio);
        writeLanes(maxima + at, isBelow ? max : sinks);
      }
    }
  }

  // Loads the sinks of consecutive rows, and may write up to one vector past them. A tensor of
  // sinks is read in stretches within which its broadcast offset advances by a constant step.
  [[gnu::noinline]] void loadSinks(int64_t firstRow, int rows, T* target) {
    const Sink& sink = job_.problem.sink;
    if (!sink.tensor) return fill(target, rows, splat<T>(sink.value));
    withFloatType(sink.tensor.type, [&]<class Element>() {
      const auto* sinks = reinterpret_cast<const Element*>(job_.operands[kSink].address);
      const int64_t inner = job_.problem.inner;
      int64_t o = inner > 1 ? firstRow / inner : firstRow, i = firstRow - o * inner;
      const BroadcastOffsets& along = inner > 1 ? inner_ : outer_;
      for (int count; rows > 0; rows -= count, target += count) {
        const Element* source = sinks + outer_.at(o) + inner_.at(i);
        const int64_t left = inner > 1 ? std::min(inner, along.until()) - i : along.until() - o;
        count = along.step() > 1 ? 1 : std::min<int64_t>(rows, left);
        if (along.step() == 0) fill(target, count, splat(readAs<T>(source, 1)[0]));
        for (int at = 0; along.step() != 0 && at < count; at += N) {
          writeLanes(target + at, sanitized(readAs<T>(source + at, count - at)));
        }
        (inner > 1 ? i : o) += count;
        if (i == inner) o++, i = 0;
      }
    });
  }

  // A sink of +Infinity makes its row NaN, except in `logSumExp`. A NaN from the caller is
  // replaced with the default NaN, because rounding to bfloat16 could turn a NaN with
  // another payload into a number.
  SOFTMAX_INLINE Vector<T> sanitized(Vector<T> sinks) const {
    const T max = isReduction(job_.problem) ? -kMinusInfinity<T> : -kLowest<T>;
    return sinks <= max ? sinks : splat(kNaN<T>);
  }

  SOFTMAX_INLINE void fill(T* target, int count, Vector<T> sinks) const {
    sinks = sanitized(sinks);
    for (int at = 0; at < count; at += N) writeLanes(target + at, sinks);
  }

  const Job& job_;
  BroadcastOffsets outer_;
  BroadcastOffsets inner_;
};

// load-store.cc instantiates these classes once for all translation units, to shorten the build.
extern template class Finalizer<float>;
extern template class Finalizer<double>;

}  // namespace softmax::SOFTMAX_ISA
