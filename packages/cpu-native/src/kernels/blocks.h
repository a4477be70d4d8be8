// A long row as blocks: measure each by itself, merge their partial results, then finish each.
// The blocks are the same whoever runs them, so the bits do not depend on the thread count.

#pragma once

#include "outbox.h"
#include "reduce.h"

namespace softmax::SOFTMAX_ISA {

// Replaces each block's partial result with the maximum and the norm that finish it.
inline void mergeBlocks(const Problem& problem, Partial* partials, int64_t blocks) {
  double max = kLowest<double>;
  for (int64_t b = 0; b < blocks; b++) max = larger(max, partials[b].max);
  Total<double> total;
  for (int64_t b = 0; b < blocks; b++) {
    const double gap = partials[b].max - max;
    const double weight = gap == 0 ? 1 : std::exp(gap);
    total.add(weight * partials[b].sum);
    partials[b].sum = weight;
  }
  const double norm = normsOf<double>(problem, splat(total.sum), 1)[0];
  for (int64_t b = 0; b < blocks; b++) {
    const bool isSoftmax = problem.operation == Operation::Softmax;
    partials[b] = isSoftmax ? Partial{partials[b].max, partials[b].sum * norm} : Partial{max, norm};
  }
}

template <class Io>
class Blocks {
  using T = typename Io::T;
  static constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;

 public:
  // With `isCached`, a measured block waits in the thread's cache. Otherwise it is loaded again.
  Blocks(const Job& job, Scratch& scratch, bool isCached)
      : io_(job),
        scratch_(scratch),
        length_(job.problem.length),
        isCached_(isCached),
        output_(io_.at(kOutput, 0)),
        streams_(isCached && isStreamed(job)),
        outbox_(scratch) {
    // Past the L2 cache, waiting in the output spares a third stream. It also spares a second exp.
    waitsInOutput_ = kIsSoftmax && Io::kIsNative && !job.problem.dropout &&
                     (!isCached || length_ * sizeof(T) > kNearBytes);
    if (waitsInOutput_) isCached_ = false;
  }

  Io& io() { return io_; }
  int64_t count() const { return (length_ + kBlock - 1) / kBlock; }

  void select(int64_t row) {
    row_ = row;
    visible_ = io_.visibleLength(row);
    asked_ = (row + 1) * length_;
  }

  SOFTMAX_INLINE Run runOf(int64_t block) const {
    const int64_t depth = block * kBlock;
    const auto within = [=](int64_t end) -> int {
      return end - depth < kBlock ? larger<int64_t>(0, end - depth) : kBlock;
    };
    return {row_ * length_ + depth, row_, depth, 0, within(length_), within(visible_)};
  }

  SOFTMAX_INLINE T* valuesOf(int64_t block) const {
    if (!isCached_) return reinterpret_cast<T*>(scratch_.values);
    return reinterpret_cast<T*>(scratch_.cache) + block * kBlock;
  }

  Partial measure(int64_t block) {
    const Run run = runOf(block);
    const int padded = wholeVectors<T>(run.visible);
    T* values = valuesOf(block);
    T* gradient = gradientOf(block);
    const Vector<T> maxima = io_.load(run, padded, values, gradient, takeShare<4>(run));
    if constexpr (Io::kBackward) {
      return {0, acrossLanes<false>(sumTerms<Io>(values, gradient, padded, takeShare<2>(run)))};
    } else {
      const T max = acrossLanes<true>(maxima);
      return {max, exponentiate(run, values, max)};
    }
  }

  // The loaded values of a block that was measured.
  T* reload(int64_t block) {
    const Run run = runOf(block);
    if (!isCached_) io_.load(run, wholeVectors<T>(run.visible), valuesOf(block), gradientOf(block));
    return valuesOf(block);
  }

  void finish(int64_t block, Partial partial) {
    const Run run = runOf(block);
    T* values = valuesOf(block);
    T* gradient = gradientOf(block);
    const Vector<T> max = splat<T>(partial.max);
    const Vector<T> norm = splat<T>(partial.sum);
    if constexpr (kIsSoftmax && Io::kIsNative) {
      if (waitsInOutput_) return scaleInPlace(run, norm);
    }
    reload(block);
    if (kIsSoftmax && !isCached_) exponentiate(run, values, partial.max);
    const T scale = io_.scale;
    io_.store(
        run, Io::F::excludedResult(partial.sum), values,
        [=](int i) { return Io::F::result(read(values + i), gradient + i, max, norm, scale); },
        takeShare<4, false>(run));
  }

  void finishRow(const Partial* partials) {
    const auto finishAll = [&] {
      for (int64_t b = 0; b < count(); b++) finish(b, partials[b]);
    };
    if (!Io::kBackward || !streams_) return finishAll();
    const int64_t start = row_ * length_;
    outbox_.post(static_cast<std::byte*>(output_) + start * Io::kStoredBytes,
                 length_ * Io::kStoredBytes, [&](std::byte* staged) {
                   io_.divert(start, staged);
                   finishAll();
                 });
  }

 private:
  // Going forward, the arithmetic hides the reading of the output. In place, it is read anyway.
  static bool isStreamed(const Job& job) {
    const auto [output, bytes] = job.operands[kOutput];
    return Io::kBackward && bytes >= kStreamedBytes &&
           job.problem.length * Io::kStoredBytes <= kOutboxBytes &&
           output != job.operands[kInput].address && output != job.operands[kGradient].address;
  }

  static constexpr size_t kSharedBytes = 16 << 10;
  static constexpr size_t kNearBytes = 128 << 10;

  // While two rows fit the L1 cache, the three passes ask for the next row in shares of 1/4, 1/2
  // and 1/4, which is about how long each takes. Otherwise the middle pass asks for the next block.
  // The first two also send half each of the last row's results.
  template <int Share, bool Sends = true>
  SOFTMAX_INLINE auto takeShare(const Run& run) {
    const bool isShared = isCached_ && length_ * sizeof(T) <= kSharedBytes;
    auto ahead =
        isShared ? io_.ahead(asked_, asked_) : io_.ahead(run.element + run.count, run.element);
    asked_ += run.count / Share;
    Outbox* outbox = Io::kBackward && streams_ ? &outbox_ : nullptr;
    if (outbox != nullptr) ahead.output = ahead.input;
    return [=](unsigned at, int count) SOFTMAX_INLINE_LAMBDA {
      if (Io::kBackward && Sends && outbox != nullptr)
        outbox->send(count / 2 * Io::kStoredBytes + kLineBytes - 1);
      if (isShared) {
        ahead.prefetch(at / Share, count / Share);
      } else if (Share == 2) {
        ahead.prefetch(at, count);
      }
    };
  }

  SOFTMAX_INLINE T* gradientOf(int64_t block) const {
    if (!isCached_ || !Io::kBackward) return reinterpret_cast<T*>(scratch_.gradient);
    return valuesOf(block) + (kCacheBytes / 2 + kLineBytes) / sizeof(T);
  }

  [[gnu::noinline]] T exponentiate(const Run& run, T* values, T max) {
    const int padded = wholeVectors<T>(run.visible);
    // The padding must not reach past the run, so a ragged block is copied out afterwards.
    T* output = reinterpret_cast<T*>(io_.at(kOutput, run.element));
    const bool isDirect = waitsInOutput_ && padded <= run.count;
    const Vector<T> sums = sumExponentials<kIsSoftmax>(values, isDirect ? output : values, padded,
                                                       splat(max), takeShare<2>(run));
    if (waitsInOutput_ && !isDirect) std::memcpy(output, values, run.visible * sizeof(T));
    return acrossLanes<false>(sums);
  }

  void scaleInPlace(const Run& run, Vector<T> norm) {
    constexpr int N = kLanes<T>;
    T* output = io_.at(kOutput, run.element);
    const int visible = run.visible;
    int i = 0;
#pragma GCC unroll 4
    for (; i + N <= visible; i += N) writeLanes(output + i, read(output + i) * norm);
    writeLanes(output + i, readLanes<N>(output + i, visible - i) * norm, visible - i);
    forEachVector<T>(run.count - visible, NoPace{}, [=](int at, int lanes) {
      writeLanes(output + visible + at, norm - norm, lanes);
    });
  }

  Io io_;
  Scratch& scratch_;
  const int64_t length_;
  bool isCached_;
  void* const output_;
  const bool streams_;
  Outbox outbox_;
  bool waitsInOutput_;
  int64_t row_ = 0;
  int64_t visible_ = 0;
  int64_t asked_ = 0;
};

}  // namespace softmax::SOFTMAX_ISA
