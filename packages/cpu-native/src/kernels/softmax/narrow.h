// The `narrow` strategy, which the planner chooses along the last axis for rows that fit in both 4
// KB and `kNarrowVectors` vectors. It computes softmax, logSoftmax and their backward operations,
// and finds each row's total (its maximum and sum) for the losses, `topK` and `sample`.
//
// A batch of up to 32 rows is loaded into scratch memory, each row padded to whole vectors, and
// goes through each step together. That hides the latency of each row's reduction, overlaps the
// exponentials of a group of four rows, and lets one vector reduce the lanes of many rows at once.

#pragma once

#include "kernels/load-store.h"

namespace softmax::SOFTMAX_ISA {

template <class Io>
class Narrow {
  using T = typename Io::T;
  static constexpr int N = kLanes<T>;
  static constexpr int kGroup = Io::kGroup;
  static constexpr int kMaxRows = 32;
  // At most this many vectors are added in one running sum, which limits the rounding error.
  static constexpr int kChain = 16;

 public:
  [[gnu::noinline]] Narrow(const Job& job, Scratch& scratch)
      : io_(job),
        length_(job.problem.length),
        pitch_(wholeVectors<T>(length_)),
        values_(reinterpret_cast<T*>(scratch.values)),
        gradient_(reinterpret_cast<T*>(scratch.gradient)) {}

  void run(int64_t first, int64_t end) {
    forEachBatch(first, end, [&](int64_t row, int plain, int rows) { store(row, plain, rows); });
  }

  // Loads and reduces rows `first` to `end` without storing a result, and calls `visit(run, values,
  // totals)` for each.
  template <class Visit>
  void reduce(int64_t first, int64_t end, Visit visit) {
    forEachBatch(first, end, [&](int64_t firstRow, int, int rows) {
      for (int r = 0; r < rows; r++)
        visit(runOf(firstRow, r), values_ + r * pitch_, Partial{max_[r], norm_[r] + 1.0, norm_[r]});
    });
  }

 private:
  SOFTMAX_INLINE Run runOf(int64_t firstRow, int r) const {
    return {{firstRow + r, 0, 0}, length_, visible_[r]};
  }

  // Returns the padded length of the group of four rows that contains row `r`. The causal mask can
  // give those rows different lengths, and the longest counts.
  SOFTMAX_INLINE int paddedOf(int r) const {
    const int* group = visible_ + r / kGroup * kGroup;
    return wholeVectors<T>(larger(larger(group[0], group[1]), larger(group[2], group[3])));
  }

  // Reduces the rows batch by batch. `visit(row, plain, rows)` is called once a batch has its
  // maxima in `max_` and in `norm_` what finalize.h makes of its sums, such as 1 / sum for softmax.
  template <class Visit>
  SOFTMAX_INLINE void forEachBatch(int64_t first, int64_t end, Visit visit) {
    const int fitting = kBlock / 2 / pitch_ / kGroup * kGroup;
    const int batch = fitting < kGroup ? kGroup : fitting < kMaxRows ? fitting : kMaxRows;
    for (int64_t row = first; row < end; row += batch) {
      const int rows = end - row < batch ? end - row : batch;
      // If the call has no option such as a bias, mask or dropout, whole groups of rows use the
      // faster `loadRows` and `storeRows`. `plain` counts those rows.
      const int plain = io_.isPlain() ? rows / kGroup * kGroup : 0;
      reduceBatch(row, plain, rows);
      visit(row, plain, rows);
    }
  }

  [[gnu::noinline]] void reduceBatch(int64_t row, int plain, int rows) {
    load(row, plain, rows);
    sum(row, rows);
    for (int r = 0; r < rows; r += N) writeLanes(norm_ + r, acrossRows<false, T>(lanes_ + r));
    io_.finalizer.template finalizeBatch<Io::kOperation>(row, rows, max_, norm_, [&](int r) {
      return resumLogitsExceptMax(lanes_[r], values_ + r * pitch_, visible_[r], max_[r]);
    });
  }

  void load(int64_t firstRow, int plain, int rows) {
    for (int r = 0; r < plain; r += kGroup)
      writeLanes(visible_ + r, Lanes<int, kGroup>{} + length_);
    if (plain > 0) io_.loadRows(firstRow, plain, rows, values_, gradient_, lanes_);
    if (plain == rows) return;
    // An incomplete last group is filled up with empty rows. A single leftover row needs no
    // filling, because `sumAlone` handles it.
    const int end = (rows + kGroup - 1) / kGroup * kGroup;
    const int count = (rows % kGroup == 1 ? rows : end) - plain;
    int longest = 0;
    for (int r = plain; r < end; r++) {
      visible_[r] = r < rows ? io_.visibleLength(firstRow + r) : 0;
      longest = larger(longest, visible_[r]);
    }
    io_.load(batchOf(runOf(firstRow, plain), plain, count), wholeVectors<T>(longest),
             lanes_ + plain);
  }

  // Describes `count` rows of the batch from row `r` on. `first` must be what
  // `runOf` returns for row `r`.
  SOFTMAX_INLINE Batch<T> batchOf(const Run& first, int r, int count) const {
    return {first, values_ + r * pitch_, gradient_ + r * pitch_, count, pitch_, 1, 0, visible_ + r};
  }

  void sum(int64_t firstRow, int rows) {
    const auto ahead = io_.prefetcher({firstRow + rows, 0, 0}, {firstRow, 0, 0});
    if constexpr (Io::kBackward) {
      const int pitch = pitch_;
      for (int r = 0; r < rows; r++) {
        const int count = wholeVectors<T>(visible_[r]);
        ahead.after(r).prefetchSpan(length_);
        lanes_[r] = sumTerms<Io>(values_ + r * pitch, gradient_ + r * pitch, count, NoPrefetch{});
      }
    } else {
      for (int r = 0; r < rows; r += N) writeLanes(max_ + r, acrossRows<true, T>(lanes_ + r));
      for (int r = 0; r < rows; r += kGroup) {
        if (rows - r == 1) {
          sumAlone(r);
        } else {
          sumGroup(r, ahead.after(r));
        }
      }
    }
  }

  void store(int64_t firstRow, int plain, int rows) {
    if (plain > 0) io_.storeRows(firstRow, plain, rows, values_, gradient_, max_, norm_);
    if (plain < rows)
      io_.store(batchOf(runOf(firstRow, plain), plain, rows - plain), max_ + plain, norm_ + plain);
  }

  static SOFTMAX_INLINE Vector<T> exponentialAt(T* at, T max) {
    const Vector<T> value = exponential<T>(read(at), splat(max));
    if (Io::kOperation == Operation::Softmax) writeLanes(at, value);
    return value;
  }

  // Sums the exponentials of a single row. It adds in the same order as `sumGroup`, so that a row's
  // bits do not depend on its place in the batch.
  void sumAlone(int r) {
    T* values = values_ + r * pitch_;
    const int padded = paddedOf(r);
    Vector<T> total = {};
    for (int at = 0; at < padded; total += lanes_[r]) {
      Vector<T> sum = {};
      const int end = at + kChain * N < padded ? at + kChain * N : padded;
      for (; at < end; at += N) sum += exponentialAt(values + at, max_[r]);
      lanes_[r] = sum;
    }
    lanes_[r] = total;
  }

  SOFTMAX_INLINE void sumGroup(int r, const auto ahead) {
    const int pitch = pitch_;
    const int padded = paddedOf(r);
    T* values = values_ + r * pitch;
    const bool hasGaps = bool(io_.problem.pitches);
    const T max[] = {max_[r], max_[r + 1], max_[r + 2], max_[r + 3]};
    for (int k = 0; k < kGroup; k++) lanes_[r + k] = Vector<T>{};
    for (int at = 0; at < padded;) {
      Vector<T> a = {}, b = {}, c = {}, d = {};
      const int end = at + kChain * N < padded ? at + kChain * N : padded;
      for (; at < end; at += N) {
        prefetchGroup(ahead, hasGaps, at);
        a += exponentialAt(values + at, max[0]);
        b += exponentialAt(values + pitch + at, max[1]);
        c += exponentialAt(values + 2 * pitch + at, max[2]);
        d += exponentialAt(values + 3 * pitch + at, max[3]);
      }
      lanes_[r] += a, lanes_[r + 1] += b, lanes_[r + 2] += c, lanes_[r + 3] += d;
    }
    for (int k = 0; padded < length_ && k < (hasGaps ? kGroup : 1); k++) {
      const int rows = hasGaps ? 1 : kGroup;
      ahead.after(k).skipping(rows * padded).prefetchSpan(rows * (length_ - padded));
    }
  }

  // Prefetches for one step of `sumGroup`. Rows without gaps between them are one contiguous span,
  // which takes fewer instructions to prefetch.
  static SOFTMAX_INLINE void prefetchGroup(const auto& ahead, bool hasGaps, int at) {
    if (!hasGaps) return ahead.prefetch(kGroup * at, kGroup * N);
    unrolled<kGroup>([&](int k)
                         SOFTMAX_INLINE_LAMBDA { ahead.after(k).skipping(at).prefetch(0, N); });
  }

  Io io_;
  const int length_;
  const int pitch_;
  T* const values_;
  T* const gradient_;
  Vector<T> lanes_[kMaxRows] = {};
  T max_[kMaxRows] = {};
  T norm_[kMaxRows] = {};
  int visible_[kMaxRows] = {};
};

}  // namespace softmax::SOFTMAX_ISA
