// The maxima and sums of a panel's columns. No lanes are ever folded into each other.

#pragma once

#include "panels.h"

namespace softmax::SOFTMAX_ISA {

// One value for each column. The spare vector keeps neighbouring arrays from sharing cache sets.
template <class Element>
using PerColumn = Element[kMaxColumns + 16];

// Calls `visit<Vectors>(at, first, end)` over a chunk, a band of lines and a few vectors at a time.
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

  PerColumn<T> max, sum, rest;

  // `isFirst` marks the first chunk of a panel.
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

  // Going forward, `Keeps` leaves the exponentials in `kept`, and `SumsRests` also sums them
  // without their ones.
  template <class F, bool Keeps, bool SumsRests, class Ahead>
  [[gnu::noinline]] void add(const Panel<T>& panel, int lines, bool isFirst, T* kept,
                             const Ahead& ahead) {
    const T *values = panel.values, *gradient = panel.gradient;
    const int pitch = panel.pitch;
    const auto band = [=, this, &ahead]<int Vectors>(int at, int first,
                                                     int end) SOFTMAX_INLINE_LAMBDA {
      Vector<T> sums[Vectors] = {}, rests[Vectors] = {};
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
            if (SumsRests) rests[k] += withoutOnes<T>(term);
          }
        });
      }
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
        const bool starts = isFirst && first == 0;
        accumulate(sum + at + k * N, sumExcess_ + at + k * N, sums[k], starts);
        if (SumsRests) accumulate(rest + at + k * N, restExcess_ + at + k * N, rests[k], starts);
      });
    };
    forEachBand<T>(pitch, lines, band);
  }

  // For the shortest rows. A line at a time, the larger of it and the largest so far is held back,
  // so the 1 is never formed, which also spares an exp.
  template <class Ahead>
  [[gnu::noinline]] void addAllButLargest(const Panel<T>& panel, int lines, const Ahead& ahead) {
    const T* values = panel.values;
    const int pitch = panel.pitch;
    const auto band = [=, this, &ahead]<int Vectors>(int at, int, int end) SOFTMAX_INLINE_LAMBDA {
      Vector<T> held[Vectors], rests[Vectors] = {};
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA { held[k] = read(values + at + k * N); });
      const Ahead next = ahead.skipping(at);
      next.prefetch(0, Vectors * N);
      for (int j = 1; j < end; j++) {
        next.after(j).prefetch(0, Vectors * N);
        unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
          const Vector<T> z = read(values + j * pitch + at + k * N);
          rests[k] += exponential<T>(atMost(z, held[k]), read(max + at + k * N));
          held[k] = atLeast(held[k], z);
        });
      }
      unrolled<Vectors>([&](int k) SOFTMAX_INLINE_LAMBDA {
        // 0, but -Infinity in an empty row and NaN in a spoilt one.
        const Vector<T> gap = held[k] - read(max + at + k * N);
        const Vector<T> own = rests[k] + atLeast(gap, splat<T>(-1));
        writeLanes(rest + at + k * N, own), writeLanes(sum + at + k * N, own + 1);
      });
    };
    forEachBand<T>(pitch, lines, band);
  }

  // Finds the totals of the selected panel, and calls `visit(first, lines)` on each chunk's logits
  // once their maxima are known. If the panel fits, it stays in the cache.
  template <class Io, bool Keeps, class Visit>
  SOFTMAX_INLINE void measure(Panels<Io>& panel, T* kept, Visit visit) {
    findTotals<Io, Keeps>(panel, kept, visit);
    panel.finalizer().template finalize<Io::kOperation>(
        panel.firstRow, panel.rows, panel.pitch, max, totalsOf<Io::kOperation>(),
        [&](T* entries, T* spare) { panel.spread(entries, T{0}, spare); });
  }

  // What `Formula` takes as the totals of `Op`.
  template <Operation Op>
  T* totalsOf() {
    return Op == Operation::LogSoftmax ? rest : sum;
  }

 private:
  template <class Io, bool Keeps, class Visit>
  SOFTMAX_INLINE void findTotals(Panels<Io>& panel, T* kept, Visit visit) {
    if constexpr (!Io::kBackward) {
      panel.forEachChunk(true,
                         [&](int64_t first, int lines) { findMaxima(panel, lines, first == 0); });
      panel.template fold<true>(max);
    }
    // Both forward formulas sum the same terms, so they share one copy of `add`.
    using F = Formula<T, Io::kBackward ? Io::kOperation : Operation::Softmax>;
    constexpr bool kIsLog = Io::kOperation == Operation::LogSoftmax && !Keeps;
    if constexpr (kIsLog) {
      if (const int lines = panel.linesIfShort()) {
        visit(0, lines);
        return addAllButLargest(panel, lines, panel.prefetcher(0));
      }
    }
    const bool needsRests = kIsLog && panel.needsRests();
    // Confident rows come in crowds, and one pass for both sums gives the same bits as two.
    const bool sumsRests = needsRests && panel.wasConfident;
    const auto addRests = [&](int64_t first, int lines) SOFTMAX_INLINE_LAMBDA {
      add<F, Keeps, kIsLog>(panel, lines, first == 0, kept, panel.prefetcher(first));
    };
    panel.forEachChunk(Io::kBackward || !panel.fits(), [&](int64_t first, int lines) {
      visit(first, lines);
      if (sumsRests) return addRests(first, lines);
      add<F, Keeps, false>(panel, lines, first == 0, kept, panel.prefetcher(first));
    });
    panel.template fold<false>(sum);
    if (!needsRests) return;
    if (!sumsRests) {
      if (!findRests<false>(panel.pitch)) return;
      panel.forEachChunk(!panel.fits(), addRests);
      panel.template fold<false>(sum);
    }
    panel.template fold<false>(rest);
    panel.wasConfident = findRests<true>(panel.pitch);
  }

  static SOFTMAX_INLINE void accumulate(T* sum, T* excess, Vector<T> term, bool starts) {
    KahanSum<Vector<T>> total{term};
    if (!starts) {
      total = {read(sum), read(excess)};
      total.add(term);
    }
    writeLanes(sum, total.sum);
    writeLanes(excess, total.excess);
  }

  // Says whether any row is confident. Those keep the rests that were summed, if they were.
  template <bool AreSummed>
  [[gnu::noinline]] bool findRests(int pitch) {
    Flags<T> any = {};
    for (int at = 0; at < pitch; at += N) {
      const Vector<T> sums = read(sum + at);
      const Flags<T> isOwn = isConfident(sums);
      writeLanes(rest + at, AreSummed ? (isOwn ? read(rest + at) : sums - 1) : sums - 1);
      any |= isOwn;
    }
    return anyLane(any);
  }

  PerColumn<T> sumExcess_, restExcess_;
};

// A kernel's arrays are too large for the stack of a thread.
template <class State>
State& columnStateIn(Scratch& scratch) {
  static_assert(sizeof(State) <= sizeof scratch.columns);
  return *reinterpret_cast<State*>(scratch.columns);
}

}  // namespace softmax::SOFTMAX_ISA
