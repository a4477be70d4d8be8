// Computes `topK` and `sample` on panels, which are groups of rows that were transposed in
// scratch memory so that each SIMD lane holds one row and logit `j` of all rows is
// contiguous. The planner chooses this kernel for many short rows that have the same settings
// and need at most 16 candidates. Each of the `k` candidates is found by one pass over the
// row, with no branch on any logit.
//
// A candidate is a logit z with its index. It is ahead of another if its logit is larger, or equal
// with a lower index. Its mass is exp(z - max).

#pragma once

#include "kernels/columns.h"

namespace softmax::SOFTMAX_ISA {

template <class T>
class ColumnSelect {
  static constexpr int N = kLanes<T>;
  using Index = Integer<T>;
  // `accumulate` adds this many terms in a short sum before adding that to the total, which limits
  // the rounding error.
  static constexpr int kChain = 16;

  // One candidate for each lane's row: a logit and its index in that row.
  struct Candidates {
    Vector<T> z;
    Flags<T> index;
  };

 public:
  ColumnSelect(const Job& job, Scratch& scratch)
      : job_(job),
        scratch_(scratch),
        settings_(*job.settings),
        draws_(job.problem.operation == Operation::Sample),
        length_(job.problem.length) {}

  template <class Io>
  void run(int64_t firstUnit, int64_t endUnit) {
    Panels<Io> panel(job_, scratch_);
    Totals<T>& totals = columnStateIn<Totals<T>>(scratch_);
    for (int64_t unit = firstUnit; unit < endUnit; unit++) {
      panel.moveTo(unit);
      if (draws_) {
        totals.template reduce<Io, true>(panel, panel.gradient, [](int64_t, int) {});
      } else {
        totals.template reduce<Io, false>(panel, nullptr, [](int64_t, int) {});
      }
      // The fields of a local copy can stay in registers, because no store of a result aliases
      // them.
      ColumnSelect(*this).select(panel, totals);
    }
  }

 private:
  SOFTMAX_INLINE void select(const Panel<T>& panel, const Totals<T>& totals) {
    pitch_ = panel.pitch;
    const bool isLog = takesLogarithm(job_.problem);
    for (int at = 0; at < panel.rows; at += N) {
      logits_ = panel.values + at, masses_ = panel.gradient + at;
      const int64_t row = panel.firstRow + at;
      const int rows = std::min(N, panel.rows - at);
      const Vector<T> max = read(totals.max + at), sum = read(totals.sum + at);
      const Flags<T> isValid = sum > 0;
      const auto norm =
          isLog ? normOf<T, Operation::LogSoftmax>(job_.problem, read(totals.sumExceptMax + at))
                : normOf<T, Operation::Softmax>(job_.problem, sum);
      const auto valueOf = [&](Vector<T> z) SOFTMAX_INLINE_LAMBDA {
        const Vector<T> gap = isValid ? z - max : splat(kMinusInfinity<T>);
        return isLog ? gap - norm : exponential<T>(gap) * norm;
      };
      if (draws_) {
        const Candidates drawn = draw(row, max, sum);
        write(row, rows, 1, 0, valueOf(drawn.z), isValid ? drawn.index : Flags<T>{} - 1);
        continue;
      }
      Candidates last = first(max);
      write(row, rows, settings_.k, 0,
            isLog     ? valueOf(max)
            : isValid ? norm
                      : norm * 0,
            isValid ? last.index : Flags<T>{});
      for (int rank = 1; rank < settings_.k; rank++) {
        last = next(last);
        write(row, rows, settings_.k, rank, valueOf(last.z),
              isValid ? last.index : Flags<T>{} + rank);
      }
    }
  }

  SOFTMAX_INLINE void write(int64_t row, int rows, int k, int rank, Vector<T> values,
                            Flags<T> positions) const {
    T* results = entryOf<T>(job_, kOutput, row, k) + rank;
    int32_t* indices = entryOf<int32_t>(job_, kIndices, row, k) + rank;
    const auto narrowed = __builtin_convertvector(positions, Lanes<int32_t, N>);
    if (k == 1) return writeLanes(results, values, rows), writeLanes(indices, narrowed, rows);
    for (int r = 0; r < rows; r++) results[r * k] = values[r], indices[r * k] = narrowed[r];
  }

  SOFTMAX_INLINE Vector<T> logitAt(int j) const { return read(logits_ + j * pitch_); }

  SOFTMAX_INLINE Candidates first(Vector<T> max) const {
    Flags<T> index = {}, j = Flags<T>{} + length_;
    for (int at = length_; at-- > 0;) j -= 1, index = logitAt(at) == max ? j : index;
    return {max, index};
  }

  static SOFTMAX_INLINE Flags<T> isAhead(const Candidates& a, const Candidates& b) {
    return (a.z > b.z) | ((a.z == b.z) & (a.index < b.index));
  }

  // Returns the candidate that comes directly after `last` in each lane.
  SOFTMAX_INLINE Candidates next(const Candidates& last) const {
    Candidates best{splat(kMinusInfinity<T>), {}}, own{{}, Flags<T>{} + length_};
    for (int at = length_; at-- > 0;) {
      own = {logitAt(at), own.index - 1};
      // Setting all bits turns a logit that is not behind `last` into a NaN, which the maximum and
      // the comparison below both ignore.
      const Vector<T> z = Vector<T>(Flags<T>(own.z) | ~isAhead(last, own));
      best = {larger(best.z, z), z >= best.z ? own.index : best.index};
    }
    return best;
  }

  // Calls `visit(candidate, mass, before)` for each element in index order, and returns the sum of
  // what the calls return. `before` is that sum up to the current element.
  template <class Visit>
  SOFTMAX_INLINE Vector<T> accumulate(Visit visit) const {
    Vector<T> total = {};
    Flags<T> index = {};
    for (int j = 0; j < length_;) {
      Vector<T> chain = {};
      for (const int end = std::min(j + kChain, length_); j < end; j++, index += 1) {
        chain += visit(Candidates{logitAt(j), index}, masses_ + j * pitch_, total + chain);
      }
      total += chain;
    }
    return total;
  }

  // Sets the mass of each candidate that fails `stays` to 0, and returns the total mass that is
  // left.
  template <class Stays>
  SOFTMAX_INLINE Vector<T> keep(Stays stays) const {
    return accumulate([&](const Candidates& own, T* mass, Vector<T>) SOFTMAX_INLINE_LAMBDA {
      const Vector<T> left = stays(own) ? read(mass) : Vector<T>{};
      writeLanes(mass, left);
      return left;
    });
  }

  // Draws one token per lane by the rejection sampling of docs/spec.md. A draw is rejected if the
  // mass ahead of it reaches the `topP` limit, and the next round then draws only from that mass.
  // `isOpen` flags the lanes that are still drawing.
  SOFTMAX_INLINE Candidates draw(int64_t row, Vector<T> max, Vector<T> mass) const {
    Flags<T> isOpen = mass > 0;
    Candidates drawn{max, {}};
    if (settings_.k < length_) {
      drawn = first(max);
      if (settings_.k == 1) return drawn;
      for (int rank = 1; rank < settings_.k; rank++) drawn = next(drawn);
      mass = keep([&](const Candidates& own) { return ~isAhead(drawn, own); });
    }
    const Vector<T> limit = mass * T(settings_.draw.topP);
    if (const T floor = settings_.draw.logMinP; floor > kMinusInfinity<T>) {
      mass = keep([&](const Candidates& own) { return own.z - max >= floor; });
    }
    const auto rows = mix((laneIndices<uint32_t, N>() + uint32_t(row)) ^ settings_.draw.key.low);
    for (uint32_t round = 0;; round++) {
      const auto bits = mix(rows + (settings_.draw.key.high + round * kGoldenRatio));
      // The 32 random bits are converted in two 16-bit halves, because SSE2 and AVX2 cannot convert
      // unsigned lanes to floats.
      const auto halfAt = [=](int shift) {
        return __builtin_convertvector(Lanes<int32_t, N>(bits >> shift & 0xffff), Vector<T>);
      };
      const Vector<T> point = (halfAt(16) * T(0x1p-16) + (halfAt(0) + T(0.5)) * T(0x1p-32)) * mass;
      const Vector<T> openPoint = isOpen ? point : splat<T>(-1);
      accumulate([&](const Candidates& own, T* at, Vector<T> before) SOFTMAX_INLINE_LAMBDA {
        const Flags<T> takes = (read(at) > 0) & (before <= openPoint);
        drawn = {takes ? own.z : drawn.z, takes ? own.index : drawn.index};
        return read(at);
      });
      if (settings_.draw.topP == 1) return drawn;
      mass = keep([&](const Candidates& own) { return isAhead(own, drawn); });
      isOpen &= (mass > 0) & (mass >= limit);
      if (!anyLane(isOpen)) return drawn;
    }
  }

  const Job& job_;
  Scratch& scratch_;
  const RowSettings settings_;
  const bool draws_;
  const int length_;
  int pitch_ = 0;
  const T* logits_ = nullptr;
  T* masses_ = nullptr;
};

}  // namespace softmax::SOFTMAX_ISA
