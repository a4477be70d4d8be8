// Narrow rows: a batch of rows goes through each step together. No row then waits for its own
// reduction, the exps of four rows overlap, and the lanes of many rows are folded in one vector.

#pragma once

#include "reduce.h"

namespace softmax::SOFTMAX_ISA {

template <class Io>
class Narrow {
  using T = typename Io::T;
  static constexpr int N = kLanes<T>;
  static constexpr int kTogether = 4;
  static constexpr int kMostRows = 32;
  // Vectors in a plain chain of additions.
  static constexpr int kChain = 16;

 public:
  Narrow(const Job& job, Scratch& scratch)
      : io_(job),
        length_(job.problem.length),
        pitch_(wholeVectors<T>(length_)),
        values_(reinterpret_cast<T*>(scratch.values)),
        gradient_(reinterpret_cast<T*>(scratch.gradient)) {}

  void run(int64_t first, int64_t end) {
    const int fitting = kBlock / 2 / pitch_ / kTogether * kTogether;
    const int batch = fitting < kTogether ? kTogether : fitting < kMostRows ? fitting : kMostRows;
    for (int64_t row = first; row < end; row += batch) {
      runBatch(row, end - row < batch ? end - row : batch);
    }
  }

 private:
  SOFTMAX_INLINE Run runOf(int64_t firstRow, int r) const {
    return {(firstRow + r) * length_, firstRow + r, 0, 0, length_, visible_[r]};
  }

  // What the rows that go together are padded to.
  SOFTMAX_INLINE int paddedOf(int r) const {
    const int* group = visible_ + r / kTogether * kTogether;
    return wholeVectors<T>(larger(larger(group[0], group[1]), larger(group[2], group[3])));
  }

  void runBatch(int64_t firstRow, int rows) {
    // Rows past the last are empty, so that the last group is whole.
    const int grouped = (rows + kTogether - 1) / kTogether * kTogether;
    for (int r = 0; r < grouped; r++) visible_[r] = r < rows ? io_.visibleLength(firstRow + r) : 0;
    const int pitch = pitch_;
    for (int group = 0; group < grouped; group += kTogether) {
      const int padded = paddedOf(group);
      for (int r = group; r < group + kTogether; r++) {
        const Run run = runOf(firstRow, r < rows ? r : 0);
        lanes_[r] = io_.load({run.element, run.outer, 0, 0, run.count, visible_[r]}, padded,
                             values_ + r * pitch, gradient_ + r * pitch);
      }
    }
    const Ahead ahead = io_.ahead((firstRow + rows) * length_, firstRow * length_);
    if constexpr (Io::kBackward) {
      prefetchFor<Io>(ahead, 0, rows * length_);
      for (int r = 0; r < rows; r++) {
        const int count = wholeVectors<T>(visible_[r]);
        lanes_[r] = sumTerms<Io, false>(values_ + r * pitch, gradient_ + r * pitch, count, ahead);
      }
    } else {
      for (int r = 0; r < rows; r += N) writeLanes(max_ + r, acrossRows<true, T>(lanes_ + r));
      for (int r = 0; r < rows; r += kTogether) {
        if (rows - r == 1) {
          sumAlone(r);
        } else {
          sumTogether(r, ahead);
        }
      }
    }
    for (int r = 0; r < rows; r += N) {
      writeLanes(norm_ + r, normsOf<T>(io_.problem, acrossRows<false, T>(lanes_ + r), rows - r));
    }
    for (int r = 0; r < rows; r++) {
      T* values = values_ + r * pitch;
      const T* gradient = gradient_ + r * pitch;
      const Vector<T> max = splat(max_[r]);
      const Vector<T> norm = splat(norm_[r]);
      const T scale = io_.scale;
      io_.store(runOf(firstRow, r), Io::F::excludedResult(norm_[r]), values, [=](int i) {
        return Io::F::result(read(values + i), gradient + i, max, norm, scale);
      });
    }
  }

  static SOFTMAX_INLINE Vector<T> exponentialAt(T* at, T max) {
    const Vector<T> value = exponential<T>(read(at) - max);
    if (Io::kOperation == Operation::Softmax) writeLanes(at, value);
    return value;
  }

  // Adds in the same order as `sumTogether`, so a row's bits do not depend on its neighbours.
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

  SOFTMAX_INLINE void sumTogether(int r, const Ahead ahead) {
    const int pitch = pitch_;
    const int padded = paddedOf(r);
    T* values = values_ + r * pitch;
    const T max[] = {max_[r], max_[r + 1], max_[r + 2], max_[r + 3]};
    for (int k = 0; k < kTogether; k++) lanes_[r + k] = Vector<T>{};
    for (int at = 0; at < padded;) {
      Vector<T> a = {}, b = {}, c = {}, d = {};
      const int end = at + kChain * N < padded ? at + kChain * N : padded;
      for (; at < end; at += N) {
        prefetchFor<Io>(ahead, r * length_ + kTogether * at, kTogether * N);
        a += exponentialAt(values + at, max[0]);
        b += exponentialAt(values + pitch + at, max[1]);
        c += exponentialAt(values + 2 * pitch + at, max[2]);
        d += exponentialAt(values + 3 * pitch + at, max[3]);
      }
      lanes_[r] += a, lanes_[r + 1] += b, lanes_[r + 2] += c, lanes_[r + 3] += d;
    }
    prefetchFor<Io>(ahead, r * length_ + kTogether * padded, kTogether * (length_ - padded));
  }

  Io io_;
  const int length_;
  const int pitch_;
  T* const values_;
  T* const gradient_;
  Vector<T> lanes_[kMostRows] = {};
  T max_[kMostRows] = {};
  T norm_[kMostRows] = {};
  int visible_[kMostRows] = {};
};

}  // namespace softmax::SOFTMAX_ISA
