// Computes the total (the maximum and the sum) of each row in a panel, for softmax, the
// losses, `topK` and `sample` alike. A panel is a matrix in scratch memory with one tensor row
// in each column, so each SIMD lane works on its own row and no horizontal reduction is
// needed. A line is one row of that matrix, and is `pitch` elements long. panels.h says how a
// tensor is loaded into it.
//
// `sumExceptMax` is a row's sum of exp(z - max) without the 1 that its largest logit adds. In a
// nearly certain row, where one logit has almost all the probability, `sum - 1` is too inaccurate,
// so that sum is added up separately.

#pragma once

#include "panels.h"

namespace softmax::SOFTMAX_ISA {

// An array with one entry for each column of a panel. The 16 extra entries keep neighbouring arrays
// from mapping to the same cache sets.
template <class Element>
using PerColumn = Element[kMaxColumns + 16];

// Covers a panel's loaded lines in bands of `kBand` lines. `visit<Vectors>(at, first, end)` must
// handle lines `first` to `end` of the `Vectors` vectors that start at column `at`.
template <class T, class Visit>
SOFTMAX_INLINE void forEachBand(int pitch, int lines, Visit visit) {
  constexpr int N = kLanes<T>;
  for (int first = 0; first < lines; first += kBand) {
    const int end = std::min(first + kBand, lines);
    int at = 0;
    for (; at + 4 * N <= pitch; at += 4 * N) visit.template operator()<4>(at, first, end);
    for (; at < pitch; at += N) visit.template operator()<1>(at, first, end);
  }
}

template <class T>
struct alignas(64) Totals {
  static constexpr int N = kLanes<T>;

  PerColumn<T> max, sum, sumExceptMax;

  // Updates `max` from the loaded lines. A panel that outgrows scratch memory is loaded in several
  // chunks, and `isFirst` says that this is the first, so `max` starts afresh.
  [[gnu::noinline]] void findMaxima(const Panel<T>& panel, int lines, bool isFirst) {
    const T* values = panel.values;
    const int pitch = panel.pitch;
    const auto band = [=, this]<int Vectors>(int at, int first, int end) SOFTMAX_INLINE_LAMBDA {
      Vector<T> top[Vectors];
      const bool starts = isFirst && first == 0;
      unrolled<Vectors>(
          [&](int k) { top[k] = starts ? splat(kLowest<T>) : read(max + at + k * N); });
      for (const T* line = values + first * pitch + at; first < end; first++, line += pitch) {
        unrolled<Vectors>([&](int k) { top[k] = larger(top[k], read(line + k * N)); });
      }
      unrolled<Vectors>([&](int k) { writeLanes(max + at + k * N, top[k]); });
    };
    forEachBand<T>(pitch, lines, band);
  }

  // Adds the loaded lines' terms to `sum`: exponentials going forward, and `F::term` going
  // backward. With `Keeps`, the exponentials are also stored in `kept`. With `AddsBoth`, the terms
  // below 1 are also added to `sumExceptMax`.
  template <class F, bool Keeps, bool AddsBoth, class Ahead>
  [[gnu::noinline]] void add(const Panel<T>& panel, int lines, bool isFirst, T* kept,
                             const Ahead& ahead) {
    const T *values = panel.values, *gradient = panel.gradient;
    const int pitch = panel.pitch;
    const auto band = [=, this, &ahead]<int Vectors>(int at, int first,
                                                     int end) SOFTMAX_INLINE_LAMBDA {
      Vector<T> sums[Vectors] = {}, sumsExceptMax[Vectors] = {};
      Ahead next = ahead.after(first).skipping(at);
      for (int j = first, i = first * pitch + at; j < end; j++, i += pitch, next = next.after(1)) {
        next.prefetch(0, Vectors * N);
        unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
          if constexpr (F::kBackward) {
            sums[k] += F::term(read(values + i + k * N), read(gradient + i + k * N));
          } else {
            const Vector<T> term = exponential<T>(read(values + i + k * N), read(max + at + k * N));
            if (Keeps) writeLanes(kept + i + k * N, term);
            sums[k] += term;
            if (AddsBoth) sumsExceptMax[k] += withoutOnes<T>(term);
          }
        });
      }
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
        const bool starts = isFirst && first == 0;
        accumulate(sum + at + k * N, sumCompensation_ + at + k * N, sums[k], starts);
        if (AddsBoth)
          accumulate(sumExceptMax + at + k * N, exceptMaxCompensation_ + at + k * N,
                     sumsExceptMax[k], starts);
      });
    };
    forEachBand<T>(pitch, lines, band);
  }

  // Computes `sumExceptMax` directly, for rows of at most `kBand` elements. `held` is the largest
  // logit so far, and each step exponentiates the smaller of it and the next logit. The maximum's
  // own term of 1 is thus never added, which keeps the small terms' digits and saves one exp.
  template <class Ahead>
  [[gnu::noinline]] void addAllButLargest(const Panel<T>& panel, int lines, const Ahead& ahead) {
    const T* values = panel.values;
    const int pitch = panel.pitch;
    const auto band = [=, this, &ahead]<int Vectors>(int at, int, int end) SOFTMAX_INLINE_LAMBDA {
      Vector<T> held[Vectors], sumsExceptMax[Vectors] = {};
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA { held[k] = read(values + at + k * N); });
      const Ahead next = ahead.skipping(at);
      next.prefetch(0, Vectors * N);
      for (int j = 1; j < end; j++) {
        next.after(j).prefetch(0, Vectors * N);
        unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
          const Vector<T> z = read(values + j * pitch + at + k * N);
          sumsExceptMax[k] += exponential<T>(atMost(z, held[k]), read(max + at + k * N));
          held[k] = atLeast(held[k], z);
        });
      }
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
        // `gap` is normally 0. It is -Infinity in a fully masked row, which brings `sum` to 0, and
        // NaN in a row whose results must be NaN.
        const Vector<T> gap = held[k] - read(max + at + k * N);
        const Vector<T> own = sumsExceptMax[k] + atLeast(gap, splat<T>(-1));
        writeLanes(sumExceptMax + at + k * N, own), writeLanes(sum + at + k * N, own + 1);
      });
    };
    forEachBand<T>(pitch, lines, band);
  }

  // Loads the current panel, and computes each row's total and passes it through finalize.h.
  // `visit(first, lines)` is called on each chunk of loaded logits once the maxima are known. A
  // panel that fits in scratch memory stays there for the caller to use.
  template <class Io, bool Keeps, class Visit>
  SOFTMAX_INLINE void reduce(Panels<Io>& panel, T* kept, Visit visit) {
    findTotals<Io, Keeps>(panel, kept, visit);
    panel.finalizer().template finalize<Io::kOperation>(
        panel.firstRow, panel.rows, panel.pitch, max, totalsOf<Io::kOperation>(),
        [&](T* entries, T* spare) { panel.scatterToColumns(entries, T{0}, spare); });
  }

  // Returns the array that holds the totals of `Op`. Except in the losses, `topK` and `sample`,
  // `reduce` replaces each with the row's normalizer, such as 1 / sum for softmax.
  template <Operation Op>
  T* totalsOf() {
    return Op == Operation::LogSoftmax ? sumExceptMax : sum;
  }

 private:
  template <class Io, bool Keeps, class Visit>
  SOFTMAX_INLINE void findTotals(Panels<Io>& panel, T* kept, Visit visit) {
    if constexpr (!Io::kBackward) {
      panel.forEachChunk(true,
                         [&](int64_t first, int lines) { findMaxima(panel, lines, first == 0); });
      panel.template fold<true>(max);
    }
    // Softmax and logSoftmax sum the same terms, so they use one instantiation of `add`.
    using F = Formula<T, Io::kBackward ? Io::kOperation : Operation::Softmax>;
    constexpr bool kIsLog = Io::kOperation == Operation::LogSoftmax && !Keeps;
    if constexpr (kIsLog) {
      if (const int lines = panel.linesIfShort()) {
        visit(0, lines);
        return addAllButLargest(panel, lines, panel.prefetcher(0));
      }
    }
    const bool needsSumExceptMax = kIsLog && panel.needsSumExceptMax();
    // Nearly certain rows need a second sum, without their largest term. If the last panel had
    // such a row, this one probably does too, so both sums are taken in one pass. The results
    // are identical either way.
    const bool addsBoth = needsSumExceptMax && panel.wasNearCertain;
    const auto addBoth = [&](int64_t first, int lines) SOFTMAX_INLINE_LAMBDA {
      add<F, Keeps, kIsLog>(panel, lines, first == 0, kept, panel.prefetcher(first));
    };
    panel.forEachChunk(Io::kBackward || !panel.fits(), [&](int64_t first, int lines) {
      visit(first, lines);
      if (addsBoth) return addBoth(first, lines);
      add<F, Keeps, false>(panel, lines, first == 0, kept, panel.prefetcher(first));
    });
    panel.template fold<false>(sum);
    if (!needsSumExceptMax) return;
    if (!addsBoth) {
      if (!findSumsExceptMax<false>(panel.pitch)) return;
      panel.forEachChunk(!panel.fits(), addBoth);
      panel.template fold<false>(sum);
    }
    panel.template fold<false>(sumExceptMax);
    panel.wasNearCertain = findSumsExceptMax<true>(panel.pitch);
  }

  static SOFTMAX_INLINE void accumulate(T* sum, T* compensation, Vector<T> term, bool starts) {
    KahanSum<Vector<T>> total{term};
    if (!starts) {
      total = {read(sum), read(compensation)};
      total.add(term);
    }
    writeLanes(sum, total.sum);
    writeLanes(compensation, total.compensation);
  }

  // Sets `sumExceptMax` to `sum - 1`, and returns whether any row is nearly certain. With
  // `AreSummed`, a nearly certain row keeps the more accurate value that `add` summed for it.
  template <bool AreSummed>
  [[gnu::noinline]] bool findSumsExceptMax(int pitch) {
    Flags<T> any = {};
    for (int at = 0; at < pitch; at += N) {
      const Vector<T> sums = read(sum + at);
      const Flags<T> isOwn = isNearCertain(sums);
      writeLanes(sumExceptMax + at,
                 AreSummed ? (isOwn ? read(sumExceptMax + at) : sums - 1) : sums - 1);
      any |= isOwn;
    }
    return anyLane(any);
  }

  PerColumn<T> sumCompensation_, exceptMaxCompensation_;
};

// Places a kernel's per-column arrays in scratch memory, because they are too large for the stack.
template <class State>
State& columnStateIn(Scratch& scratch) {
  static_assert(sizeof(State) <= sizeof scratch.columns);
  return *reinterpret_cast<State*>(scratch.columns);
}

}  // namespace softmax::SOFTMAX_ISA
