// The `cached` and `split` strategies, which compute online softmax over the blocks of a row. A
// block is `kBlock` consecutive elements. Each block is reduced to its total (its own maximum and
// sum), the totals are merged in float64, and then each block's results are written.
//
// The planner chooses these strategies along the last axis, for rows too long for `narrow`. With
// `cached`, one thread takes a whole row and keeps it in its scratch memory between the passes.
// With `split`, which takes rows that outgrow that memory or are too few to occupy all threads, the
// threads divide the blocks of one row. Block boundaries are the same either way, so the bits of a
// result do not depend on the thread count.

#pragma once

#include "load-store.h"

namespace softmax::SOFTMAX_ISA {

// Merges the totals of a row's blocks into the row's total. It also sets each block's
// `block` index, and its `rescale`, which converts exponentials taken against the block's
// maximum to the row's maximum.
SOFTMAX_INLINE Partial mergeBlocks(Partial* partials, int64_t blocks) {
  int64_t top = 0;
  for (int64_t b = 1; b < blocks; b++) top = partials[b].max > partials[top].max ? b : top;
  const double max = partials[top].max;
  KahanSum<double> others;
  for (int64_t b = 0; b < blocks; b++) {
    Partial& partial = partials[b];
    partial.block = b;
    partial.rescale = partial.max == max ? 1 : std::exp(partial.max - max);
    if (b != top) others.add(partial.rescale * partial.sum);
  }
  return {max, partials[top].sum + others.sum, partials[top].sumExceptMax + others.sum};
}

// The steps that `runBlocks` takes through a row: `reduce` each block, `merge`, and `write`. The
// kernels of the losses, `topK` and `sample` derive from this class and replace some steps. `Io` is
// a `Tensors` type from load-store.h, which loads and stores for one operation.
template <class Io>
class Blocks {
  using T = typename Io::T;
  static constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;

 public:
  // With `isCached`, a block stays in the thread's scratch memory from `reduce` until `write`.
  // Otherwise `write` loads it from the input again.
  [[gnu::noinline]] Blocks(const Job& job, Scratch& scratch, bool isCached)
      : io_(job),
        scratch_(scratch),
        length_(job.problem.length),
        // When a softmax row outgrows the L2 cache or is not cached, its exponentials are kept in
        // the output and scaled there. That saves a cached row from streaming through scratch
        // memory as well as the input and output, and saves any other row a second exp.
        keepsInOutput_(kIsSoftmax && io_.storesDirectly() &&
                       (!isCached || length_ > kMaxL2Bytes / int{sizeof(T)})),
        isCached_(isCached && !keepsInOutput_) {}

  int64_t count() const { return (length_ + kBlock - 1) / kBlock; }

  void moveTo(int64_t row) {
    row_ = row;
    visible_ = io_.visibleLength(row);
  }

  Partial reduce(int64_t block) {
    const Run run = runOf(block);
    const int padded = wholeVectors<T>(run.visible);
    T* values = valuesOf(block);
    T* gradient = gradientOf(block);
    Vector<T> maxima;
    io_.load({run, values, gradient}, padded, &maxima);
    if constexpr (Io::kBackward) {
      return {0, acrossLanes<false>(sumTerms<Io>(values, gradient, padded, prefetcherOf(run)))};
    } else {
      const T max = acrossLanes<true>(maxima);
      const Vector<T> sums = exponentiate(run, values, max);
      const T sum = acrossLanes<false>(sums);
      if (!isNearCertain(sum) || !takesLogarithm(io_.problem)) return {max, sum, sum - 1.0};
      if (!kIsSoftmax) return {max, sum, resumLogitsExceptMax(sums, values, run.visible, max)};
      return {max, sum,
              resumExceptMax<T>(sums, keptOf(run, values), run.visible,
                                [](Vector<T> term) { return term; })};
    }
  }

  SOFTMAX_INLINE Partial merge(Partial* partials) {
    return io_.finalizer.template finalizeRow<Io::kOperation>(row_, mergeBlocks(partials, count()));
  }

  SOFTMAX_INLINE void write(const Partial* partials, const Partial& totals, int64_t first,
                            int64_t end) {
    for (int64_t b = first; b < end; b++) {
      const Partial& own = partials[b];
      normalize(b, kIsSoftmax ? own.max : totals.max, (kIsSoftmax ? own.rescale : 1) * totals.sum);
    }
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

  // Returns the values of a block that was already reduced, loading them again if they were not
  // kept.
  T* reload(int64_t block) {
    const Run run = runOf(block);
    if (!isCached_)
      io_.loadOne(run, wholeVectors<T>(run.visible), valuesOf(block), gradientOf(block));
    return valuesOf(block);
  }

  void normalize(int64_t block, T max, T norm) {
    const Run run = runOf(block);
    if (kIsSoftmax && keepsInOutput_) return scaleInPlace(run, splat(norm));
    T* values = reload(block);
    if constexpr (kIsSoftmax) {
      if (!isCached_) exponentiate(run, values, max);
    }
    io_.store({run, values, gradientOf(block)}, &max, &norm);
  }

  Io io_;
  int64_t row_ = 0;

 private:
  // While a block is summed, the next block's input and this block's output are prefetched.
  SOFTMAX_INLINE auto prefetcherOf(const Run& run) const {
    const int64_t end = run.depth + run.count;
    return io_.prefetcher(end < length_ ? Position{row_, end, 0} : Position{row_ + 1, 0, 0}, run);
  }

  SOFTMAX_INLINE T* gradientOf(int64_t block) const {
    if (!isCached_ || !Io::kBackward) return reinterpret_cast<T*>(scratch_.gradient);
    return valuesOf(block) + (kCacheBytes / 2 + kLineBytes) / sizeof(T);
  }

  // Returns where a block's exponentials are kept. They are written as whole vectors. If the last
  // vector would run past the block's end in the output, they go to `values` instead, and
  // `exponentiate` copies them from there.
  SOFTMAX_INLINE T* keptOf(const Run& run, T* values) const {
    const bool isDirect = keepsInOutput_ && wholeVectors<T>(run.visible) <= run.count;
    return isDirect ? io_.output.template at<T>(run) : values;
  }

  // Computes exp(value - max) over a block, and returns the sum in each lane.
  [[gnu::noinline]] Vector<T> exponentiate(const Run& run, T* values, T max) {
    T* kept = keptOf(run, values);
    const Vector<T> sums =
        sumExponentials<kIsSoftmax>(values, kept, run.visible, splat(max), prefetcherOf(run));
    if (keepsInOutput_ && kept == values) {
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
    forEachVector<T>(run.count - visible, [=](int at, int lanes) {
      writeLanes(output + visible + at, norm - norm, lanes);
    });
  }

  Scratch& scratch_;
  const int64_t length_;
  const bool keepsInOutput_;
  const bool isCached_;
  int64_t visible_ = 0;
};

// Runs rows `first` to `end`. With the `split` strategy, it instead runs the one step that
// `job.phase` names, on blocks `first` to `end` of the row `job.row`.
template <class Steps>
void runBlocks(Steps&& steps, const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  const int64_t count = steps.count();
  if (job.strategy != Strategy::Split) {
    for (int64_t row = first; row < end; row++) {
      steps.moveTo(row);
      for (int64_t b = 0; b < count; b++) scratch.partials[b] = steps.reduce(b);
      steps.write(scratch.partials, steps.merge(scratch.partials), 0, count);
    }
    return;
  }
  steps.moveTo(job.row);
  if (job.phase == Phase::Reduce) {
    for (int64_t b = first; b < end; b++) job.partials[b] = steps.reduce(b);
  } else if (job.phase == Phase::Merge) {
    job.partials[count] = steps.merge(job.partials);
  } else {
    steps.write(job.partials, job.partials[count], first, end);
  }
}

}  // namespace softmax::SOFTMAX_ISA
