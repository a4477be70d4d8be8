// Computes softmax and logSoftmax in a software pipeline. While the exponentials of one segment
// keep the arithmetic units busy, the same loop finds the next segment's maxima and writes an
// earlier segment's results. A segment is a block (`kBlock` elements) of a long row, or a batch of
// short rows. The loops work in rounds of four vectors, directly on the tensors.
//
// The planner chooses this kernel along the last axis, for float32 and the 16-bit types, with a
// positive scale and no other option that changes single elements. Rows must be a whole number of
// rounds, or longer than 24 rounds.

#pragma once

#include "kernels/blocks.h"

namespace softmax::SOFTMAX_ISA {

// Reads the logits of one segment and writes its results. The scale must be positive, so that the
// maximum can be taken of the inputs and scaled afterwards. Without `Scales`, the scale must be 1.
template <class Tensors, class Stored, class Written, bool Scales>
struct Segment {
  using Io = Tensors;
  using T = typename Io::T;
  // Code outside the main loop always uses this variant, which multiplies by the scale, so that it
  // is compiled only once. Multiplying by 1 is exact, so the results are the same.
  using Scaling = Segment<Io, Stored, Written, true>;
  static constexpr int N = kLanes<T>, kRound = 4 * N;
  // Prefetches run this many elements ahead of the loop.
  static constexpr int kPrefetchDistance = 2048 / sizeof(Written);
  static constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;
  static constexpr bool kWritesNative = std::is_same_v<Written, T>;

  const Stored* input;
  Written* output;
  // Softmax keeps its exponentials here until the row's sum is known. This is the output itself if
  // its elements are of type `T` (float), and scratch memory otherwise.
  T* kept;
  T scale;

  static SOFTMAX_INLINE Segment at(const Io& io, Scratch& scratch, const Position& start) {
    Written* output = io.output.template at<Written>(start);
    T* kept = kWritesNative ? reinterpret_cast<T*>(output)
                            : reinterpret_cast<T*>(scratch.cache) + start.depth;
    return {io.input.template at<Stored>(start), output, kept, io.scale};
  }

  SOFTMAX_INLINE Vector<T> operator()(int64_t i, int lanes = N) const {
    return Scales ? readAs<T>(input + i, lanes) * scale : readAs<T>(input + i, lanes);
  }

  SOFTMAX_INLINE void write(int64_t i, Vector<T> max, Vector<T> norm, int lanes = N) const {
    const Vector<T> value = kIsSoftmax ? readLanes<N>(kept + i, lanes) : (*this)(i, lanes);
    writeAs(output + i, Io::F::result(value, value, max, norm, 1), lanes);
  }

  SOFTMAX_INLINE void writeRound(int64_t i, Vector<T> max, Vector<T> norm) const {
    unrolled<4>([&](int k) SOFTMAX_INLINE_LAMBDA { write(i + k * N, max, norm); });
  }

  // Writes the results of elements `from` to `end`, for the parts that the main loop does not
  // cover.
  SOFTMAX_INLINE void writeSpan(int from, int end, T max, T norm) const {
    Scaling{input, output, kept, scale}.writeScaledSpan(from, end, splat(max), splat(norm));
  }

  [[gnu::noinline]] void writeScaledSpan(int64_t from, int end, Vector<T> max,
                                         Vector<T> norm) const {
    const Segment segment = *this;
    for (; from + kRound <= end; from += kRound) segment.writeRound(from, max, norm);
    for (; from < end; from += N) segment.write(from, max, norm, end - from);
  }

  // The output is prefetched too. A freshly allocated one is in no cache, and store misses alone
  // keep too few cache lines in flight.
  SOFTMAX_INLINE void prefetchOutput(int64_t i) const { prefetchRound(output, i); }
  SOFTMAX_INLINE void prefetchInput(int64_t i) const { prefetchRound(input, i); }

  template <class Element>
  static SOFTMAX_INLINE void prefetchRound(const Element* start, int64_t i) {
    const uintptr_t ahead = reinterpret_cast<uintptr_t>(start) + uintptr_t(i) * sizeof(Element);
    for (size_t byte = 0; byte < kRound * sizeof(Element); byte += kLineBytes) {
      prefetchLine(ahead + byte);
    }
  }
};

// Returns the per-lane maxima of four vectors of input. A NaN may make them wrong, but that row's
// results are NaN anyway.
template <class Stored, class T = Compute<Stored>>
SOFTMAX_INLINE Vector<T> maximaOfRound(const Stored* input) {
  const auto at = [&](int k) SOFTMAX_INLINE_LAMBDA { return readAs<T>(input + k * kLanes<T>); };
  return larger(at(3), larger(at(2), larger(at(1), at(0))));
}

// Updates the per-lane `maxima` with the inputs from `from` to `end`.
template <class Stored, class T = Compute<Stored>>
[[gnu::noinline]] Vector<T> maximaOfSpan(const Stored* input, int64_t from, int end,
                                         Vector<T> maxima) {
  constexpr int N = kLanes<T>;
  for (; from + 4 * N <= end; from += 4 * N) maxima = larger(maxima, maximaOfRound(input + from));
  for (; from < end; from += N) {
    const int left = end - from;
    maxima = firstLanes<T>(left) ? larger(maxima, readAs<T>(input + from, left)) : maxima;
  }
  return maxima;
}

// Returns the per-lane sums of the exponentials of fewer elements than one round. For softmax, it
// also stores the exponentials in `kept`.
template <class Io, class T = typename Io::T>
[[gnu::noinline]] Vector<T> sumShortRun(Io& io, Scratch& scratch, const Run& run, T max, T* kept) {
  constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;
  T* values = reinterpret_cast<T*>(scratch.values);
  io.loadOne(run, wholeVectors<T>(run.count), values);
  const Vector<T> sums = sumTail<kIsSoftmax>(values, values, run.count, splat(max));
  if (kIsSoftmax) std::memcpy(kept, values, run.count * sizeof(T));
  return sums;
}

// Pipelines long rows block by block. It must add in the same order as `Blocks` in blocks.h,
// which is used instead when threads split a row between them, so that the bits do not
// depend on the thread count.
template <class Segment>
class PipelinedBlocks {
  using Io = typename Segment::Io;
  using T = typename Io::T;
  static constexpr bool kIsSoftmax = Segment::kIsSoftmax;

 public:
  PipelinedBlocks(const Job& job, Scratch& scratch)
      : io_(job), scratch_(scratch), length_(job.problem.length) {}

  [[gnu::noinline]] void run(int64_t first, int64_t end) {
    const int blocks = (length_ + kBlock - 1) / kBlock;
    Partial* partials = scratch_.partials;
    T max = maximumOf(runOf(first, 0), 0, splat(kMinusInfinity<T>));
    for (int64_t row = first; row < end; row++) {
      for (int b = 0; b < blocks; b++) {
        const Run next = b + 1 < blocks ? runOf(row, b + 1) : runOf(std::min(row + 1, end - 1), 0);
        max = step(runOf(row, b), next, max, partials[b], row > first);
      }
      // Each block's `max` and `sum` are overwritten with the row's maximum and the block's
      // normalizer (the factor for softmax, or log(sum) for logSoftmax), which the next row's steps
      // use to write this row's results.
      const Partial totals =
          io_.finalizer.template finalizeRow<Io::kOperation>(row, mergeBlocks(partials, blocks));
      for (int b = 0; b < blocks; b++) {
        partials[b].max = totals.max;
        partials[b].sum = kIsSoftmax ? partials[b].rescale * totals.sum : totals.sum;
      }
    }
    for (int b = 0; b < blocks; b++) write(runOf(end - 1, b), 0, partials[b]);
  }

 private:
  SOFTMAX_INLINE Run runOf(int64_t row, int block) const {
    const int count = std::min(kBlock, length_ - block * kBlock);
    return {{row, block * kBlock, 0}, count, count};
  }

  SOFTMAX_INLINE Segment segmentAt(const Position& start) const {
    return Segment::at(io_, scratch_, start);
  }

  SOFTMAX_INLINE void write(const Run& run, int from, const Partial& own) const {
    if (from < run.count) segmentAt(run).writeSpan(from, run.count, own.max, own.sum);
  }

  // Returns the largest logit of `run`. `maxima` must already cover its inputs before index `from`.
  SOFTMAX_INLINE T maximumOf(const Run& run, int from, Vector<T> maxima) const {
    if (from < run.count) maxima = maximaOfSpan(segmentAt(run).input, from, run.count, maxima);
    return larger(kLowest<T>, acrossLanes<true>(maxima) * io_.scale);
  }

  // Sums the exponentials of the block `run`, whose maximum is `max`, and returns the maximum of
  // the block `next`. Meanwhile it writes the results of the same block in the previous row, using
  // `partial`, which it then overwrites with the maximum and sums of `run`.
  SOFTMAX_INLINE T step(const Run& run, const Run& next, T max, Partial& partial,
                        bool hasPrevious) {
    const int whole = wholeRounds<T>(run.count), left = run.count - whole;
    const Run previous{{run.outer - hasPrevious, run.depth, 0}, run.count, run.count};
    const bool looksAhead = next.count >= whole;
    const Segment own = segmentAt(run), behind = segmentAt(previous);
    const Segment ahead = segmentAt(looksAhead ? next : run);
    const Vector<T> previousMax = splat<T>(partial.max), previousNorm = splat<T>(partial.sum);
    Vector<T> maxima = splat(kMinusInfinity<T>);
    if (hasPrevious) write(previous, whole, partial);
    // From index `wrapAt` on, the prefetched address lies in the next row, so it must skip the gap
    // between rows.
    const int64_t wrapAt = length_ - run.depth - Segment::kPrefetchDistance,
                  gap = io_.output.pitch - length_;
    const auto overlap = [&](int64_t from, int) SOFTMAX_INLINE_LAMBDA {
      own.prefetchOutput(from + Segment::kPrefetchDistance + (from < wrapAt ? 0 : gap));
      ahead.prefetchInput(from + Segment::kPrefetchDistance);
      maxima = larger(maxima, maximaOfRound(ahead.input + from));
      if (hasPrevious) behind.writeRound(from, previousMax, previousNorm);
    };
    Vector<T> sums = sumRounds<kIsSoftmax>(own, own.kept, whole, splat(max), overlap);
    if (left > 0) {
      const Run tail{{run.outer, run.depth + whole, 0}, left, left};
      sums += sumShortRun(io_, scratch_, tail, max, own.kept + whole);
    }
    const T sum = acrossLanes<false>(sums);
    partial.max = max, partial.sum = sum, partial.sumExceptMax = sum - 1.0;
    if (!kIsSoftmax && isNearCertain(sum)) {
      partial.sumExceptMax = resumLogitsExceptMax(sums, own.input, run.count, max, own.scale);
    }
    return maximumOf(next, looksAhead ? whole : 0, looksAhead ? maxima : splat(kMinusInfinity<T>));
  }

  Io io_;
  Scratch& scratch_;
  const int length_;
};

// Holds the maxima and sums of a batch of short rows. It is separate from `PipelinedRows` because
// it does not depend on the stored types, and so is compiled fewer times.
template <class Io>
class RowBatch {
 protected:
  using T = typename Io::T;
  static constexpr int N = kLanes<T>, kRound = 4 * N, kMaxRounds = kBlock / kRound;

  // `rows` is the number of rows to run in all, so that a small call fills only as much of
  // `rowOf_`, `inputOf_` and `outputOf_` as it needs.
  [[gnu::noinline]] RowBatch(const Job& job, int64_t rows)
      : io_(job),
        length_(job.problem.length),
        rounds_(length_ / kRound),
        batch_(kMaxRounds / rounds_) {
    for (int r = 0, round = 0; r < batch_ && r < rows; r++) {
      for (int k = 0; k < rounds_; k++, round++) {
        rowOf_[round] = r;
        inputOf_[round] = io_.input.offsetOf({r, k * kRound, 0});
        outputOf_[round] = io_.output.offsetOf({r, k * kRound, 0});
      }
    }
  }

  [[gnu::noinline]] void findMaxima(int rows) {
    std::swap(max_, previousMax_);
    for (int r = 0; r < rows; r += N) {
      writeLanes(max_ + r, larger(splat(kLowest<T>), fold<true>(maxima_, r, rows) * io_.scale));
    }
  }

  [[gnu::noinline]] void finalizeTotals(int64_t firstRow, int rows) {
    for (int r = 0; r < rows; r += N) writeLanes(norm_ + r, fold<false>(sums_, r, rows));
    io_.finalizer.template finalizeBatch<Io::kOperation>(
        firstRow, rows, max_, norm_, [&](int r) { return resumRow(firstRow, r); });
  }

  Io io_;
  const int length_;
  const int rounds_;
  const int batch_;
  Vector<T> maxima_[kMaxRounds], sums_[kMaxRounds];
  T maxOfRows_[2][kMaxRounds + N], norm_[kMaxRounds + N];
  T *max_ = maxOfRows_[0], *previousMax_ = maxOfRows_[1];
  // For each round of a batch, these tables give its row, and its offsets from the start of the
  // batch in the input and the output.
  uint8_t rowOf_[kMaxRounds];
  int64_t inputOf_[kMaxRounds], outputOf_[kMaxRounds];

 private:
  // Reduces one vector per round to one maximum or sum per row. Lane `r` of the result belongs to
  // row `first + r`.
  template <bool IsMax>
  SOFTMAX_INLINE Vector<T> fold(const Vector<T>* byRound, int first, int rows) const {
    Vector<T> byRow[N];
    const auto roundsOf = [&](int r) { return byRound + std::min(first + r, rows - 1) * rounds_; };
    unrolled<N>([&](int r) SOFTMAX_INLINE_LAMBDA { byRow[r] = *roundsOf(r); });
    for (int k = 1; k < rounds_; k++) {
      unrolled<N>([&](int r) SOFTMAX_INLINE_LAMBDA {
        byRow[r] = combine<IsMax>(byRow[r], roundsOf(r)[k]);
      });
    }
    return acrossRows<IsMax, T>(byRow);
  }

  T resumRow(int64_t firstRow, int r) const {
    Vector<T> lanes = {};
    for (int k = 0; k < rounds_; k++) lanes += sums_[r * rounds_ + k];
    T sumExceptMax;
    withStored<T>(io_.input.type, [&]<class Stored>() {
      const Stored* source = io_.input.template at<Stored>({firstRow + r, 0, 0});
      sumExceptMax = resumLogitsExceptMax(lanes, source, length_, max_[r], io_.scale);
    });
    return sumExceptMax;
  }
};

// Pipelines short rows in batches that fit in the L1 cache. The row length must be a whole number
// of rounds.
template <class Segment>
class PipelinedRows : RowBatch<typename Segment::Io> {
  using Base = RowBatch<typename Segment::Io>;
  using Base::kRound, Base::io_, Base::rounds_, Base::batch_, Base::maxima_, Base::sums_;
  using Base::max_, Base::previousMax_, Base::norm_, Base::rowOf_, Base::inputOf_, Base::outputOf_;
  using T = typename Segment::T;

 public:
  PipelinedRows(const Job& job, Scratch& scratch, int64_t rows)
      : Base(job, rows),
        scratch_(scratch),
        prefetchRows_((Segment::kPrefetchDistance - 1) / this->length_ + 1) {}

  [[gnu::noinline]] void run(int64_t first, int64_t end) {
    const auto rowsFrom = [&](int64_t row) { return int(std::min<int64_t>(batch_, end - row)); };
    const auto segmentAt = [&](const Position& start) { return Segment::at(io_, scratch_, start); };
    int64_t row = first;
    for (int previous = 0; row < end; previous = rowsFrom(row), row += previous) {
      const int rows = rowsFrom(row);
      const Segment own = segmentAt({row, 0, 0}), behind = segmentAt({row - previous, 0, 0});
      for (int k = 0; (row == first || rows < batch_) && k < rows * rounds_; k++) {
        maxima_[k] = maximaOfRound(own.input + inputOf_[k]);
      }
      this->findMaxima(rows);
      writeRows(behind, rows, previous, previousMax_);
      step(own, segmentAt({row + 2 * batch_ <= end ? row + batch_ : row, 0, 0}), behind, rows,
           previous > 0);
      this->finalizeTotals(row, rows);
      if (row + rows == end) writeRows(own, 0, rows, max_);
    }
  }

 private:
  // Returns a segment that starts at round `k` of `batch`.
  SOFTMAX_INLINE Segment roundOf(const Segment& batch, int64_t k) const {
    return {batch.input + inputOf_[k], batch.output + outputOf_[k],
            batch.kept + (Segment::kWritesNative ? outputOf_[k] : k * kRound), batch.scale};
  }

  SOFTMAX_INLINE void writeRows(const Segment& batch, int first, int end, const T* max) const {
    for (int r = first; r < end; r++) {
      roundOf(batch, r * rounds_).writeSpan(0, this->length_, max[r], norm_[r]);
    }
  }

  SOFTMAX_INLINE void step(const Segment own, const Segment ahead, const Segment behind, int rows,
                           bool hasPrevious) {
    const T *max = max_, *previousMax = previousMax_;
    const int64_t inputLead = prefetchRows_ * io_.input.pitch,
                  outputLead = prefetchRows_ * io_.output.pitch;
    const auto overlap = [&](int64_t k) SOFTMAX_INLINE_LAMBDA {
      own.prefetchOutput(outputOf_[k] + outputLead);
      // The input is prefetched because the hardware prefetcher loses track at the gaps between
      // the rows of a strided view.
      ahead.prefetchInput(inputOf_[k] + inputLead);
      maxima_[k] = maximaOfRound(ahead.input + inputOf_[k]);
      if (hasPrevious)
        roundOf(behind, k).writeRound(0, splat(previousMax[rowOf_[k]]), splat(norm_[rowOf_[k]]));
    };
    Rounds<Segment::kIsSoftmax, T> rounds(own, splat(max[0]));
    const int64_t last = rows * rounds_ - 1;
    for (int64_t k = 0; k < last; k++) {
      overlap(k);
      sums_[k] = rounds.template completeRound<true>(roundOf(own, k).kept, roundOf(own, k + 1), 0,
                                                     splat(max[rowOf_[k + 1]]));
    }
    overlap(last);
    sums_[last] =
        rounds.template completeRound<false>(roundOf(own, last).kept, own, 0, Vector<T>{});
  }

  Scratch& scratch_;
  // The prefetch distance, rounded up to whole rows.
  const int prefetchRows_;
};

template <class Segment>
[[gnu::noinline]] void runPipelinedForward(const Job& job, Scratch& scratch, int64_t first,
                                           int64_t end) {
  const int length = job.problem.length, round = Segment::kRound;
  // `PipelinedRows` adds up a row's rounds without Kahan compensation, which is accurate
  // enough for at most eight.
  if (length % round == 0 && length <= 8 * round) {
    PipelinedRows<Segment>(job, scratch, end - first).run(first, end);
  } else {
    PipelinedBlocks<Segment>(job, scratch).run(first, end);
  }
}

}  // namespace softmax::SOFTMAX_ISA
