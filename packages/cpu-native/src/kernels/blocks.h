// Online softmax over the blocks of a row: measure each block's own maximum and sum, merge them,
// then finish each block.
// The blocks are the same whoever runs them, so the bits do not depend on the thread count.

#pragma once

#include "certainty.h"

namespace softmax::SOFTMAX_ISA {

// Gives each block its number and its share, and returns the row's totals.
SOFTMAX_INLINE Partial mergeBlocks(Partial* partials, int64_t blocks) {
  int64_t top = 0;
  for (int64_t b = 1; b < blocks; b++) top = partials[b].max > partials[top].max ? b : top;
  const double max = partials[top].max;
  KahanSum<double> others;
  for (int64_t b = 0; b < blocks; b++) {
    Partial& partial = partials[b];
    partial.block = b;
    partial.share = partial.max == max ? 1 : std::exp(partial.max - max);
    if (b != top) others.add(partial.share * partial.sum);
  }
  return {max, partials[top].sum + others.sum, partials[top].rest + others.sum};
}

// Adds a row's sink to its maximum, and to the total that `Op` takes.
template <Operation Op, class T>
[[gnu::noinline]] void addSink(Sinks<T>& sinks, int64_t row, double& max, double& total) {
  T maxima[kLanes<T>], totals[kLanes<T>];
  writeLanes(maxima, splat<T>(max)), writeLanes(totals, splat<T>(total));
  sinks.template addTo<Formula<T, Op>, 1>(row, 1, maxima, totals);
  max = maxima[0], total = totals[0];
}

// The row's maximum, and its norm in `sum`.
template <class Io>
SOFTMAX_INLINE Partial mergeToNorm(Io& io, int64_t row, Partial* partials, int64_t blocks) {
  const Partial totals = mergeBlocks(partials, blocks);
  double max = totals.max;
  double total = Io::kOperation == Operation::LogSoftmax ? totals.rest : totals.sum;
  if (!Io::kBackward && io.sinks) addSink<Io::kOperation>(io.sinks, row, max, total);
  return {max, Formula<double, Io::kOperation>::normOf(io.problem, splat(total))[0]};
}

// `runCached` and `runSplit` drive this, or a reduction that replaces some of its steps.
template <class Io>
class Blocks {
  using T = typename Io::T;
  static constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;

 public:
  // With `isCached`, a measured block waits in the thread's cache. Otherwise it is loaded again.
  [[gnu::noinline]] Blocks(const Job& job, Scratch& scratch, bool isCached)
      : io_(job),
        scratch_(scratch),
        length_(job.problem.length),
        isCached_(isCached),
        streams_(isCached && io_.shouldStream()),
        stream_(scratch) {
    // Past the L2 cache, waiting in the output spares a third stream. It also spares a second exp.
    waitsInOutput_ =
        kIsSoftmax && io_.storesDirectly() && (!isCached || length_ > kNearBytes / int{sizeof(T)});
    if (waitsInOutput_) isCached_ = false;
    traffic_.ahead = io_.prefetcher({}, {});
    traffic_.isShared = isCached_ && length_ * sizeof(T) <= kSharedBytes;
    traffic_.stream = streams_ ? &stream_ : nullptr;
  }

  int64_t count() const { return (length_ + kBlock - 1) / kBlock; }

  void select(int64_t row) {
    row_ = row;
    visible_ = io_.visibleLength(row);
    prefetched_ = 0;
  }

  Partial measure(int64_t block) {
    const Run run = runOf(block);
    const int padded = wholeVectors<T>(run.visible);
    T* values = valuesOf(block);
    T* gradient = gradientOf(block);
    Vector<T> maxima;
    io_.load({run, values, gradient}, padded, &maxima, trafficOf<4>(run));
    if constexpr (Io::kBackward) {
      const auto prefetch = trafficOf<2>(run).template ofPass<2>();
      return {0, acrossLanes<false>(sumTerms<Io>(values, gradient, padded, prefetch))};
    } else {
      const T max = acrossLanes<true>(maxima);
      const Vector<T> sums = exponentiate(run, values, max);
      const T sum = acrossLanes<false>(sums);
      if (!isConfident(sum) || !takesLogarithm(io_.problem)) return {max, sum, sum - 1.0};
      if (!kIsSoftmax) return {max, sum, restOfLogits(sums, values, run.visible, max)};
      return {max, sum, restOf<T>(sums, keptOf(run, values), run.visible, Unchanged{})};
    }
  }

  SOFTMAX_INLINE Partial merge(Partial* partials) {
    return mergeToNorm(io_, row_, partials, count());
  }

  SOFTMAX_INLINE void finish(const Partial* partials, const Partial& totals, int64_t first,
                             int64_t end) {
    const auto finishAll = [&] {
      for (int64_t b = first; b < end; b++) {
        const Partial& own = partials[b];
        normalize(b, kIsSoftmax ? own.max : totals.max, (kIsSoftmax ? own.share : 1) * totals.sum);
      }
    };
    if (!Io::kBackward || !streams_) return finishAll();
    io_.streamRow(row_, stream_, finishAll);
  }

 protected:
  SOFTMAX_INLINE Run runOf(int64_t block) const {
    const int64_t depth = block * kBlock;
    const auto within = [=](int64_t end) -> int {
      return end - depth < kBlock ? larger<int64_t>(0, end - depth) : kBlock;
    };
    return {{row_, depth, 0}, within(length_), within(visible_)};
  }

  SOFTMAX_INLINE T* valuesOf(int64_t block) const {
    if (!isCached_) return reinterpret_cast<T*>(scratch_.values);
    return reinterpret_cast<T*>(scratch_.cache) + block * kBlock;
  }

  // The loaded values of a block that was measured.
  T* reload(int64_t block) {
    const Run run = runOf(block);
    if (!isCached_)
      io_.loadOne(run, wholeVectors<T>(run.visible), valuesOf(block), gradientOf(block));
    return valuesOf(block);
  }

  void normalize(int64_t block, T max, T norm) {
    const Run run = runOf(block);
    if (kIsSoftmax && waitsInOutput_) return scaleInPlace(run, splat(norm));
    T* values = reload(block);
    if constexpr (kIsSoftmax) {
      if (!isCached_) exponentiate(run, values, max);
    }
    io_.store({run, values, gradientOf(block)}, &max, &norm, trafficOf<4>(run));
  }

  Io io_;
  int64_t row_ = 0;

 private:
  static constexpr size_t kSharedBytes = 16 << 10;

  // While two rows fit the L1 cache, the three passes ask for the next row in shares of 1/4, 1/2
  // and 1/4, which is about how long each takes. Otherwise the middle pass asks for the next block.
  // The first two also send half each of the last row's results.
  template <int Share>
  SOFTMAX_INLINE const typename Io::Traffic& trafficOf(const Run& run) {
    const bool isShared = traffic_.isShared;
    if (Share != 2 && !isShared) return traffic_;
    const int64_t end = run.depth + run.count;
    const bool staysInRow = !isShared && end < length_;
    const Position next{row_ + !staysInRow, isShared ? prefetched_ : staysInRow ? end : 0, 0};
    prefetched_ += run.count / Share;
    auto& ahead = traffic_.ahead;
    ahead.input = io_.input.addressOf(next);
    if (Io::kBackward) ahead.gradient = io_.dy.addressOf(next);
    // A line that is streamed must not be read.
    ahead.output = Io::kBackward && streams_ ? ahead.input
                   : isShared                ? io_.output.addressOf(next)
                                             : io_.output.addressOf(run);
    return traffic_;
  }

  SOFTMAX_INLINE T* gradientOf(int64_t block) const {
    if (!isCached_ || !Io::kBackward) return reinterpret_cast<T*>(scratch_.gradient);
    return valuesOf(block) + (kCacheBytes / 2 + kLineBytes) / sizeof(T);
  }

  // Where a block's exponentials go. The padding must not reach past the run, so a ragged block is
  // copied to the output afterwards.
  SOFTMAX_INLINE T* keptOf(const Run& run, T* values) const {
    const bool isDirect = waitsInOutput_ && wholeVectors<T>(run.visible) <= run.count;
    return isDirect ? io_.output.template at<T>(run) : values;
  }

  // Gives the sum of each lane.
  [[gnu::noinline]] Vector<T> exponentiate(const Run& run, T* values, T max) {
    T* kept = keptOf(run, values);
    const Vector<T> sums = sumExponentials<kIsSoftmax>(values, kept, run.visible, splat(max),
                                                       trafficOf<2>(run).template ofPass<2>());
    if (waitsInOutput_ && kept == values) {
      std::memcpy(io_.output.template at<T>(run), values, run.visible * sizeof(T));
    }
    return sums;
  }

  void scaleInPlace(const Run& run, Vector<T> norm) {
    constexpr int N = kLanes<T>;
    T* output = io_.output.template at<T>(run);
    const int visible = run.visible;
    int i = 0;
#pragma GCC unroll 4
    for (; i + N <= visible; i += N) writeLanes(output + i, read(output + i) * norm);
    writeLanes(output + i, readLanes<N>(output + i, visible - i) * norm, visible - i);
    forEachVector<T>(run.count - visible, NoPrefetch{}, [=](int at, int lanes) {
      writeLanes(output + visible + at, norm - norm, lanes);
    });
  }

  Scratch& scratch_;
  const int64_t length_;
  bool isCached_;
  const bool streams_;
  StreamBuffer stream_;
  typename Io::Traffic traffic_;
  bool waitsInOutput_;
  int64_t visible_ = 0;
  int64_t prefetched_ = 0;
};

}  // namespace softmax::SOFTMAX_ISA
