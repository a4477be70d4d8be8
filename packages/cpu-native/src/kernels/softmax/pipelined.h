// Plain rows going forward, as one loop. While the exps of a tile keep the arithmetic busy, the
// next tile's maxima are found and an earlier tile's results are written. A tile is a block of a
// long row, or a batch of short rows.

#pragma once

#include "kernels/blocks.h"

namespace softmax::SOFTMAX_ISA {

// The scale is positive, so the largest input gives the largest logit.
template <class Tensors, class Stored, class Written, bool Scales>
struct Tile {
  using Io = Tensors;
  using T = typename Io::T;
  // It has the same results, since a multiplication by 1 is exact.
  using Scaling = Tile<Io, Stored, Written, true>;
  static constexpr int N = kLanes<T>, kRound = 4 * N;
  // How many elements ahead to prefetch.
  static constexpr int kLead = 2048 / sizeof(Written);
  static constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;
  static constexpr bool kWritesNative = std::is_same_v<Written, T>;

  const Stored* input;
  Written* output;
  // Where the exponentials wait for their norm.
  T* kept;
  T scale;

  static SOFTMAX_INLINE Tile at(const Io& io, Scratch& scratch, const Position& start) {
    Written* output = io.output.template at<Written>(start);
    T* kept = kWritesNative ? reinterpret_cast<T*>(output)
                            : reinterpret_cast<T*>(scratch.cache) + start.depth;
    return {io.input.template at<Stored>(start), output, kept, io.scale};
  }

  SOFTMAX_INLINE Vector<T> operator()(int64_t i, int lanes = N) const {
    return Scales ? readAs<T>(input + i, lanes) * scale : readAs<T>(input + i, lanes);
  }

  SOFTMAX_INLINE void finish(int64_t i, Vector<T> max, Vector<T> norm, int lanes = N) const {
    const Vector<T> value = kIsSoftmax ? readLanes<N>(kept + i, lanes) : (*this)(i, lanes);
    writeAs(output + i, Io::F::result(value, value, max, norm, 1), lanes);
  }

  SOFTMAX_INLINE void finishRound(int64_t i, Vector<T> max, Vector<T> norm) const {
    unrolled<4>([&](int k) SOFTMAX_INLINE_LAMBDA { finish(i + k * N, max, norm); });
  }

  // Finishes elements `from` to `end` outside the main loop.
  SOFTMAX_INLINE void finishSpan(int from, int end, T max, T norm) const {
    Scaling{input, output, kept, scale}.finishScaledSpan(from, end, splat(max), splat(norm));
  }

  [[gnu::noinline]] void finishScaledSpan(int64_t from, int end, Vector<T> max,
                                          Vector<T> norm) const {
    const Tile tile = *this;
    for (; from + kRound <= end; from += kRound) tile.finishRound(from, max, norm);
    for (; from < end; from += N) tile.finish(from, max, norm, end - from);
  }

  // A new result is in no cache, and stores alone fetch too few lines at once.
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

// A NaN may spoil it, in a row that ends as NaN anyway.
template <class Stored, class T = Compute<Stored>>
SOFTMAX_INLINE Vector<T> maximaOfRound(const Stored* input) {
  const auto at = [&](int k) SOFTMAX_INLINE_LAMBDA { return readAs<T>(input + k * kLanes<T>); };
  return larger(at(3), larger(at(2), larger(at(1), at(0))));
}

// Adds inputs `from` to `end` to the maximum of each lane.
template <class Stored, class T = Compute<Stored>>
[[gnu::noinline]] Vector<T> maximaOfSpan(const Stored* input, int64_t from, int end,
                                         Vector<T> maxima) {
  constexpr int N = kLanes<T>;
  for (; from + 4 * N <= end; from += 4 * N) maxima = larger(maxima, maximaOfRound(input + from));
  for (; from < end; from += N) {
    const int left = end - from;
    maxima = leading<T>(left) ? larger(maxima, readAs<T>(input + from, left)) : maxima;
  }
  return maxima;
}

// Sums the exponentials of a run that is shorter than a round. Softmax leaves them in `kept`.
template <class Io, class T = typename Io::T>
[[gnu::noinline]] Vector<T> sumShortRun(Io& io, Scratch& scratch, const Run& run, T max, T* kept) {
  constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;
  T* values = reinterpret_cast<T*>(scratch.values);
  io.loadOne(run, wholeVectors<T>(run.count), values);
  const Vector<T> sums = sumRest<kIsSoftmax>(values, values, run.count, splat(max));
  if (kIsSoftmax) std::memcpy(kept, values, run.count * sizeof(T));
  return sums;
}

// The bits are those of `Blocks`, which runs the same row when threads split it.
template <class Tile>
class PipelinedBlocks {
  using Io = typename Tile::Io;
  using T = typename Io::T;
  static constexpr bool kIsSoftmax = Tile::kIsSoftmax;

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
      // Each block's `max` and `sum` become what its results need.
      const Partial totals =
          io_.finalizer.template finalizeRow<Io::kOperation>(row, mergeBlocks(partials, blocks));
      for (int b = 0; b < blocks; b++) {
        partials[b].max = totals.max;
        partials[b].sum = kIsSoftmax ? partials[b].share * totals.sum : totals.sum;
      }
    }
    for (int b = 0; b < blocks; b++) finish(runOf(end - 1, b), 0, partials[b]);
  }

 private:
  SOFTMAX_INLINE Run runOf(int64_t row, int block) const {
    const int count = std::min(kBlock, length_ - block * kBlock);
    return {{row, block * kBlock, 0}, count, count};
  }

  SOFTMAX_INLINE Tile tileAt(const Position& start) const { return Tile::at(io_, scratch_, start); }

  SOFTMAX_INLINE void finish(const Run& run, int from, const Partial& own) const {
    if (from < run.count) tileAt(run).finishSpan(from, run.count, own.max, own.sum);
  }

  // Goes on from the maxima of the inputs before `from`.
  SOFTMAX_INLINE T maximumOf(const Run& run, int from, Vector<T> maxima) const {
    if (from < run.count) maxima = maximaOfSpan(tileAt(run).input, from, run.count, maxima);
    return larger(kLowest<T>, acrossLanes<true>(maxima) * io_.scale);
  }

  // Finishes the block above `run` by `partial`, which then takes the totals of `run`. Gives the
  // maximum of `next`.
  SOFTMAX_INLINE T step(const Run& run, const Run& next, T max, Partial& partial, bool hasAbove) {
    const int whole = wholeRounds<T>(run.count), left = run.count - whole;
    const Run above{{run.outer - hasAbove, run.depth, 0}, run.count, run.count};
    const bool looksAhead = next.count >= whole;
    const Tile own = tileAt(run), behind = tileAt(above);
    const Tile ahead = tileAt(looksAhead ? next : run);
    const Vector<T> maxAbove = splat<T>(partial.max), normAbove = splat<T>(partial.sum);
    Vector<T> maxima = splat(kMinusInfinity<T>);
    if (hasAbove) finish(above, whole, partial);
    // From `turn` on, what is ahead lies in the next row.
    const int64_t turn = length_ - run.depth - Tile::kLead, gap = io_.output.pitch - length_;
    const auto beside = [&](int64_t from, int) SOFTMAX_INLINE_LAMBDA {
      own.prefetchOutput(from + Tile::kLead + (from < turn ? 0 : gap));
      ahead.prefetchInput(from + Tile::kLead);
      maxima = larger(maxima, maximaOfRound(ahead.input + from));
      if (hasAbove) behind.finishRound(from, maxAbove, normAbove);
    };
    Vector<T> sums = sumRounds<kIsSoftmax>(own, own.kept, whole, splat(max), beside);
    if (left > 0) {
      const Run rest{{run.outer, run.depth + whole, 0}, left, left};
      sums += sumShortRun(io_, scratch_, rest, max, own.kept + whole);
    }
    const T sum = acrossLanes<false>(sums);
    partial.max = max, partial.sum = sum, partial.rest = sum - 1.0;
    if (!kIsSoftmax && isConfident(sum)) {
      partial.rest = restOfLogits(sums, own.input, run.count, max, own.scale);
    }
    return maximumOf(next, looksAhead ? whole : 0, looksAhead ? maxima : splat(kMinusInfinity<T>));
  }

  Io io_;
  Scratch& scratch_;
  const int length_;
};

// The totals of a batch of short rows, which do not depend on the stored types.
template <class Io>
class RowBatch {
 protected:
  using T = typename Io::T;
  static constexpr int N = kLanes<T>, kRound = 4 * N, kMaxRounds = kBlock / kRound;

  // The first batch has `rows` rows at most.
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
    std::swap(max_, maxAbove_);
    for (int r = 0; r < rows; r += N) {
      writeLanes(max_ + r, larger(splat(kLowest<T>), fold<true>(maxima_, r, rows) * io_.scale));
    }
  }

  [[gnu::noinline]] void findNorms(int64_t firstRow, int rows) {
    for (int r = 0; r < rows; r += N) writeLanes(norm_ + r, fold<false>(sums_, r, rows));
    io_.finalizer.template finalizeBatch<Io::kOperation>(
        firstRow, rows, max_, norm_, [&](int r) { return restOfRow(firstRow, r); });
  }

  Io io_;
  const int length_;
  const int rounds_;
  const int batch_;
  Vector<T> maxima_[kMaxRounds], sums_[kMaxRounds];
  T maxOfRows_[2][kMaxRounds + N], norm_[kMaxRounds + N];
  T *max_ = maxOfRows_[0], *maxAbove_ = maxOfRows_[1];
  // For each round of a batch: its row, and its offsets from the batch's start.
  uint8_t rowOf_[kMaxRounds];
  int64_t inputOf_[kMaxRounds], outputOf_[kMaxRounds];

 private:
  // From a vector for each round to a lane for each row, starting at row `first`.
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

  T restOfRow(int64_t firstRow, int r) const {
    Vector<T> lanes = {};
    for (int k = 0; k < rounds_; k++) lanes += sums_[r * rounds_ + k];
    T rest;
    withStored<T>(io_.input.type, [&]<class Stored>() {
      const Stored* source = io_.input.template at<Stored>({firstRow + r, 0, 0});
      rest = restOfLogits(lanes, source, length_, max_[r], io_.scale);
    });
    return rest;
  }
};

// For rows that are whole rounds, and so short that a batch of them fits the L1 cache.
template <class Tile>
class PipelinedRows : RowBatch<typename Tile::Io> {
  using Base = RowBatch<typename Tile::Io>;
  using Base::kRound, Base::io_, Base::rounds_, Base::batch_, Base::maxima_, Base::sums_;
  using Base::max_, Base::maxAbove_, Base::norm_, Base::rowOf_, Base::inputOf_, Base::outputOf_;
  using T = typename Tile::T;

 public:
  PipelinedRows(const Job& job, Scratch& scratch, int64_t rows)
      : Base(job, rows), scratch_(scratch), lead_((Tile::kLead - 1) / this->length_ + 1) {}

  [[gnu::noinline]] void run(int64_t first, int64_t end) {
    const auto rowsFrom = [&](int64_t row) { return int(std::min<int64_t>(batch_, end - row)); };
    const auto tileAt = [&](const Position& start) { return Tile::at(io_, scratch_, start); };
    int64_t row = first;
    for (int above = 0; row < end; above = rowsFrom(row), row += above) {
      const int rows = rowsFrom(row);
      const Tile own = tileAt({row, 0, 0}), behind = tileAt({row - above, 0, 0});
      for (int k = 0; (row == first || rows < batch_) && k < rows * rounds_; k++) {
        maxima_[k] = maximaOfRound(own.input + inputOf_[k]);
      }
      this->findMaxima(rows);
      finishRows(behind, rows, above, maxAbove_);
      step(own, tileAt({row + 2 * batch_ <= end ? row + batch_ : row, 0, 0}), behind, rows,
           above > 0);
      this->findNorms(row, rows);
      if (row + rows == end) finishRows(own, 0, rows, max_);
    }
  }

 private:
  // Round `k` of a batch, as a tile of its own.
  SOFTMAX_INLINE Tile roundOf(const Tile& batch, int64_t k) const {
    return {batch.input + inputOf_[k], batch.output + outputOf_[k],
            batch.kept + (Tile::kWritesNative ? outputOf_[k] : k * kRound), batch.scale};
  }

  SOFTMAX_INLINE void finishRows(const Tile& batch, int first, int end, const T* max) const {
    for (int r = first; r < end; r++) {
      roundOf(batch, r * rounds_).finishSpan(0, this->length_, max[r], norm_[r]);
    }
  }

  SOFTMAX_INLINE void step(const Tile own, const Tile ahead, const Tile behind, int rows,
                           bool hasAbove) {
    const T *max = max_, *maxAbove = maxAbove_;
    const int64_t inputLead = lead_ * io_.input.pitch, outputLead = lead_ * io_.output.pitch;
    const auto beside = [&](int64_t k) SOFTMAX_INLINE_LAMBDA {
      own.prefetchOutput(outputOf_[k] + outputLead);
      // The processor's own prefetcher loses its way at a gap.
      ahead.prefetchInput(inputOf_[k] + inputLead);
      maxima_[k] = maximaOfRound(ahead.input + inputOf_[k]);
      if (hasAbove)
        roundOf(behind, k).finishRound(0, splat(maxAbove[rowOf_[k]]), splat(norm_[rowOf_[k]]));
    };
    Rounds<Tile::kIsSoftmax, T> rounds(own, splat(max[0]));
    const int64_t last = rows * rounds_ - 1;
    for (int64_t k = 0; k < last; k++) {
      beside(k);
      sums_[k] = rounds.template finish<true>(roundOf(own, k).kept, roundOf(own, k + 1), 0,
                                              splat(max[rowOf_[k + 1]]));
    }
    beside(last);
    sums_[last] = rounds.template finish<false>(roundOf(own, last).kept, own, 0, Vector<T>{});
  }

  Scratch& scratch_;
  // `kLead` in rows.
  const int lead_;
};

template <class Tile>
[[gnu::noinline]] void runPipelinedForward(const Job& job, Scratch& scratch, int64_t first,
                                           int64_t end) {
  const int length = job.problem.length, round = Tile::kRound;
  // The rounds of a short row are summed in a plain chain.
  if (length % round == 0 && length <= 8 * round) {
    PipelinedRows<Tile>(job, scratch, end - first).run(first, end);
  } else {
    PipelinedBlocks<Tile>(job, scratch).run(first, end);
  }
}

}  // namespace softmax::SOFTMAX_ISA
