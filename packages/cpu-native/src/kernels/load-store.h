// The only way in and out of a tensor, so that no strategy knows of types or fusions. Runs are
// loaded to scratch memory, where they are padded to whole vectors.

#pragma once

#include "ahead.h"
#include "formulas.h"
#include "fusion.h"

namespace softmax::SOFTMAX_ISA {

template <class Stored, Operation Op>
class Tensors {
 public:
  using T = Compute<Stored>;
  using F = Formula<T, Op>;
  static constexpr Operation kOperation = Op;
  static constexpr bool kBackward = F::kBackward;
  static constexpr bool kIsNative = std::is_same_v<Stored, T>;
  static constexpr int kStoredBytes = sizeof(Stored);
  static constexpr int N = kLanes<T>;

  const Problem& problem;
  const T scale;

  explicit Tensors(const Job& job)
      : problem(job.problem),
        scale(job.problem.scale),
        operands_(job.operands),
        output_(operands_[denseRole(problem)].address),
        bias_(problem.bias, operands_[kBias], problem.inner > 1),
        mask_(problem.mask, operands_[kMask], problem.inner > 1) {}

  SOFTMAX_INLINE Stored* at(Role role, int64_t element) const {
    return reinterpret_cast<Stored*>(role == kOutput ? output_ : operands_[role].address) + element;
  }

  // Has the results from `element` on written at `address`, and not in the output.
  void divert(int64_t element, std::byte* address) {
    output_ = reinterpret_cast<uintptr_t>(address) - element * sizeof(Stored);
  }

  // The next input, and the output that is due.
  SOFTMAX_INLINE Ahead<sizeof(Stored), kBackward> ahead(int64_t next, int64_t due) const {
    return {operands_[kInput].address + next * sizeof(Stored),
            operands_[kGradient].address + next * sizeof(Stored), output_ + due * sizeof(Stored)};
  }

  // How many leading positions of a row the causal rule keeps.
  SOFTMAX_INLINE int64_t visibleLength(int64_t row) {
    if (!problem.causal) return problem.length;
    const auto [queries, offset] = *problem.causal;
    if (row < firstQuery_ || row - firstQuery_ >= queries) firstQuery_ = row - row % queries;
    const int64_t kept = row - firstQuery_ + offset + 1;
    return kept < 0 ? 0 : kept < problem.length ? kept : problem.length;
  }

  // Loads what is visible of a run, and pads it to `padded` with elements that have no effect.
  // Going forward it returns the maximum of each lane.
  template <class Pace = NoPace>
  SOFTMAX_INLINE Vector<T> load(const Run& run, int padded, T* values, T* gradient,
                                Pace pace = {}) {
    const Stored* input = at(kInput, run.element);
    if constexpr (kBackward) {
      const Stored* dy = at(kGradient, run.element);
      copy(run, padded, values, F::kNothing, pace,
           [=](int i, int n) { return readAs<T>(input + i, n); });
      copy(run, padded, gradient, 0, NoPace{}, [=](int i, int n) { return readAs<T>(dy + i, n); });
      if (problem.dropout) applyDropout<true>(*problem.dropout, run.element, run.visible, gradient);
      if (mask_) {
        applyMask(mask_, run, values, F::kNothing);
        applyMask(mask_, run, gradient, T{0});
      }
      return Vector<T>{};
    } else {
      const auto scaled = [=, scale = scale](int i, int n) {
        return readAs<T>(input + i, n) * scale;
      };
      if (!bias_ && !mask_) return copy(run, padded, values, F::kNothing, pace, scaled);
      if (!bias_ && mask_.isBytesAlongRows()) {
        const uint8_t* mask = mask_.lineOf<uint8_t>(run);
        return copy(run, padded, values, F::kNothing, pace, [=](int i, int n) {
          return readExcluded<T>(mask + i, n) ? splat(F::kNothing) : scaled(i, n);
        });
      }
      copy(run, padded, values, F::kNothing, pace, scaled);
      return fuse(run, values);
    }
  }

  // Writes a run's results. `resultAt(i)` gives a vector of them, for a visible `i`; the rest are
  // `excluded`. `spare` is scratch for the run, and may be what `resultAt` reads.
  template <class ResultAt, class Pace = NoPace>
  SOFTMAX_INLINE void store(const Run& run, T excluded, T* spare, ResultAt resultAt,
                            Pace pace = {}) {
    Stored* output = at(kOutput, run.element);
    if (kBackward ? bool(mask_) : problem.dropout.has_value()) {
      for (int i = 0; i < run.visible; i += N) writeLanes(spare + i, resultAt(i));
      return storeFused(run, excluded, spare);
    }
    if (run.visible < run.count) {
      // Whole vectors of padding go first, and the visible results then cover their share.
      const int from = run.visible / N * N;
      write(output + from, run.count - from, [=](int) { return splat(excluded); });
    }
    write(output, run.visible, resultAt, pace);
  }

  // Whether `loadRows` and `storeRows` apply.
  bool isPlain() const { return !bias_ && !mask_ && !problem.causal && !problem.dropout; }

  // As `load`, for `Rows` neighbouring rows in one loop, which short rows need to hide its cost.
  // A row's last vector may run on into the next rows, as far as `room` elements.
  template <int Rows>
  SOFTMAX_INLINE void loadRows(int64_t element, int length, int room, T* values, T* gradient,
                               Vector<T>* maxima) const {
    const Stored* input = at(kInput, element);
    const Stored* dy = at(kBackward ? kGradient : kInput, element);
    const int pitch = wholeVectors<T>(length);
    const int whole = length / N * N;
    const T factor = kBackward ? 1 : scale;
    Vector<T> max[Rows];
    const auto keep = [&](int r, int i, int lanes, auto pad) SOFTMAX_INLINE_LAMBDA {
      const Vector<T> value = pad(readAs<T>(input + r * length + i, lanes) * factor, F::kNothing);
      writeLanes(values + r * pitch + i, value);
      if constexpr (kBackward) {
        writeLanes(gradient + r * pitch + i, pad(readAs<T>(dy + r * length + i, lanes), 0));
      } else {
        max[r] = larger(max[r], value);
      }
    };
    unrolled<Rows>([&](int r) { max[r] = splat(kLowest<T>); });
    for (int i = 0; i < whole; i += N) {
      unrolled<Rows>([&](int r) SOFTMAX_INLINE_LAMBDA {
        keep(r, i, N, [](Vector<T> value, T) { return value; });
      });
    }
    if (whole < length) {
      const Flags<T> isReal = leading<T>(length - whole);
      unrolled<Rows>([&](int r) SOFTMAX_INLINE_LAMBDA {
        keep(r, whole, room - r * length - whole,
             [=](Vector<T> value, T nothing) { return isReal ? value : splat(nothing); });
      });
    }
    unrolled<Rows>([&](int r) { maxima[r] = max[r]; });
  }

  // Writes `resultAt(r, i)` for each of `Rows` rows. The rows after them, as far as `room`
  // elements, must have been loaded and be stored next.
  template <int Rows, class ResultAt>
  SOFTMAX_INLINE void storeRows(int64_t element, int length, int room, ResultAt resultAt) const {
    Stored* output = at(kOutput, element);
    const int whole = length / N * N;
    if (whole < length) {
      unrolled<Rows>([&](int r) SOFTMAX_INLINE_LAMBDA {
        writeAs(output + r * length + whole, resultAt(r, whole), room - r * length - whole);
      });
    }
    for (int i = 0; i < whole; i += N) {
      unrolled<Rows>([&](int r) SOFTMAX_INLINE_LAMBDA {
        writeAs(output + r * length + i, resultAt(r, i), N);
      });
    }
  }

 private:
  // What stands for the output. A reduction without a gradient stores nothing, and prefetches the
  // input.
  static Role denseRole(const Problem& problem) {
    if (!problem.isReduction()) return kOutput;
    return problem.loss && problem.loss->hasGradient ? kLossGradient : kInput;
  }

  template <class Pace, class ValueAt>
  static SOFTMAX_INLINE Vector<T> copy(const Run& run, int padded, T* target, T nothing, Pace pace,
                                       ValueAt valueAt) {
    const int count = run.visible;
    const int whole = count / N * N;
    // Two chains, as one would wait on the latency of its own maximum.
    Vector<T> even = splat(kLowest<T>);
    Vector<T> odd = even;
    const auto keep = [&](int i, Vector<T> value, Vector<T>& max) {
      writeLanes(target + i, value);
      max = larger(max, value);
    };
    int i = 0;
    for (; i + 4 * N <= whole; i += 4 * N) {
      pace(i, 4 * N);
      keep(i, valueAt(i, N), even);
      keep(i + N, valueAt(i + N, N), odd);
      keep(i + 2 * N, valueAt(i + 2 * N, N), even);
      keep(i + 3 * N, valueAt(i + 3 * N, N), odd);
    }
    for (; i < whole; i += N) keep(i, valueAt(i, N), even);
    if (i < count) {
      if (i + N <= run.count) {
        keep(i, leading<T>(count - i) ? valueAt(i, N) : splat(nothing), odd);
      } else if (count >= N) {
        writeLanes(target + i, splat(nothing));
        keep(count - N, valueAt(count - N, N), odd);
      } else {
        keep(0, leading<T>(count) ? valueAt(0, count) : splat(nothing), odd);
      }
      i += N;
    }
    for (; i < padded; i += N) writeLanes(target + i, splat(nothing));
    return larger(even, odd);
  }

  template <class ResultAt, class Pace = NoPace>
  static SOFTMAX_INLINE void write(Stored* target, int count, ResultAt resultAt, Pace pace = {}) {
    forEachVector<T>(count, pace,
                     [=](int i, int lanes) { writeAs(target + i, resultAt(i), lanes); });
  }

  [[gnu::noinline]] Vector<T> fuse(const Run& run, T* values) {
    if (bias_) addBias(bias_, run, values);
    if (mask_) applyMask(mask_, run, values, F::kNothing);
    Vector<T> max = splat(kLowest<T>);
    for (int i = 0; i < run.visible; i += N) max = larger(max, read(values + i));
    return max;
  }

  [[gnu::noinline]] void storeFused(const Run& run, T excluded, T* results) {
    const auto resultAt = [=](int i) { return read(results + i); };
    for (int i = run.visible / N * N; i < run.count; i += N) {
      writeLanes(results + i, leading<T>(run.visible - i) ? resultAt(i) : splat(excluded));
    }
    if constexpr (kBackward) {
      // A NaN total would otherwise reach the excluded elements.
      applyMask(mask_, run, results, T{0});
    } else {
      if (operands_[kUndropped].address) write(at(kUndropped, run.element), run.count, resultAt);
      applyDropout<false>(*problem.dropout, run.element, run.count, results);
    }
    write(at(kOutput, run.element), run.count, resultAt);
  }

  const Operands& operands_;
  uintptr_t output_;
  Fused bias_;
  Fused mask_;
  int64_t firstQuery_ = 0;
};

}  // namespace softmax::SOFTMAX_ISA
