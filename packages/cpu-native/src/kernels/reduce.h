// Sums and maxima over values in scratch memory, which are padded to whole vectors. The loops work
// in rounds of four vectors.

#pragma once

#include "formulas.h"
#include "prefetch.h"
#include "shuffle.h"

namespace softmax::SOFTMAX_ISA {

// Kahan's compensated sum, whose error does not grow with the number of terms.
template <class V>
struct KahanSum {
  V sum = {};
  V compensation = {};

  SOFTMAX_INLINE void add(V term) {
    const V addend = term - compensation;
    const V next = sum + addend;
    compensation = (next - sum) - addend;
    sum = next;
  }
};

// Rounds `count` down to a multiple of four vectors.
template <class T>
SOFTMAX_INLINE int wholeRounds(int count) {
  return count & -(4 * kLanes<T>);
}

// A software pipeline for exponentials. One exp is a dependency chain too long for the processor to
// overlap with enough others, so each round evaluates four vectors and starts the range reduction
// of the next four.
template <bool Keeps, class T>
class Rounds {
  static constexpr int N = kLanes<T>;

 public:
  SOFTMAX_INLINE Rounds(auto logitAt, Vector<T> max) {
    unrolled<4>([&](int k)
                    SOFTMAX_INLINE_LAMBDA { powers_[k] = PendingExp<T>::of(logitAt(k * N), max); });
  }

  // Evaluates the four pending exponentials and returns their sum. With `Keeps`, it also stores
  // them at `target`. With `StartsNext`, it starts the round at index `next`, whose maximum is
  // `max`.
  template <bool StartsNext>
  SOFTMAX_INLINE Vector<T> completeRound(T* target, auto logitAt, int64_t next, Vector<T> max) {
    Vector<T> values[4];
    PendingExp<T>::template evaluate<4>(powers_, values);
    unrolled<4>([&](int k) SOFTMAX_INLINE_LAMBDA {
      if (Keeps) writeLanes(target + k * N, values[k]);
      if (k % 2 == 1) values[k] += values[k - 1];
      if (StartsNext) powers_[k] = PendingExp<T>::of(logitAt(next + k * N), max);
    });
    return values[1] + values[3];
  }

 private:
  PendingExp<T> powers_[4];
};

// Returns the per-lane sums of exp(logitAt(i) - max), where `count` is a multiple of four vectors.
// Each round also calls `overlap(from, count)`, for memory work whose latency the arithmetic can
// hide.
template <bool Keeps, class T, class LogitAt, class Beside>
SOFTMAX_INLINE Vector<T> sumRounds(LogitAt logitAt, T* target, int count, Vector<T> max,
                                   Beside overlap) {
  constexpr int kRound = 4 * kLanes<T>;
  if (count == 0) return Vector<T>{};
  Rounds<Keeps, T> rounds(logitAt, max);
  int64_t at = 0;
  const auto round = [&]() SOFTMAX_INLINE_LAMBDA {
    overlap(at, kRound);
    at += kRound;
    return rounds.template completeRound<true>(target + at - kRound, logitAt, at, max);
  };
  KahanSum<Vector<T>> total;
  // Rounds enter the compensated sum in pairs, which halves its cost. `tail` holds the first round
  // of a pair until the second is ready.
  Vector<T> tail = {};
  while (at + 2 * kRound <= count) {
    tail = round();
    if (at + 2 * kRound > count) break;
    total.add(tail + round());
    tail = Vector<T>{};
  }
  overlap(at, kRound);
  return total.sum + (tail + rounds.template completeRound<false>(target + at, logitAt, 0, max));
}

// Returns the per-lane sums of exp(value - max) for the few vectors that are left after the last
// round.
template <bool Keeps, class T>
SOFTMAX_INLINE Vector<T> sumTail(const T* values, T* target, int count, Vector<T> max) {
  Vector<T> sum = {};
  for (int at = 0; at < count; at += kLanes<T>) {
    const Vector<T> value = exponential<T>(read(values + at), max);
    if (Keeps) writeLanes(target + at, value);
    sum += value;
  }
  return sum;
}

// Returns the per-lane sums of exp(value - max) over `count` loaded values. With `Keeps`, it also
// stores the exponentials at `target`.
template <bool Keeps, class T, class Prefetch>
SOFTMAX_INLINE Vector<T> sumExponentials(const T* values, T* target, int count, Vector<T> max,
                                         Prefetch prefetch) {
  const int whole = wholeRounds<T>(count);
  const auto logitAt = [=](int64_t at) SOFTMAX_INLINE_LAMBDA { return read(values + at); };
  const Vector<T> sum = sumRounds<Keeps>(logitAt, target, whole, max, prefetch);
  return sum + sumTail<Keeps>(values + whole, target + whole, count - whole, max);
}

// Returns the per-lane sums of a backward operation's terms over `count` loaded elements. A term is
// y · dy for softmax, and dy for logSoftmax.
template <class Io, class T, class Prefetch>
SOFTMAX_INLINE Vector<T> sumTerms(const T* values, const T* gradient, int count,
                                  Prefetch prefetch) {
  constexpr int N = kLanes<T>;
  const auto term = [=](int at) { return Io::F::term(read(values + at), read(gradient + at)); };
  const auto four = [=](int at) SOFTMAX_INLINE_LAMBDA {
    prefetch(at, 4 * N);
    return (term(at) + term(at + N)) + (term(at + 2 * N) + term(at + 3 * N));
  };
  KahanSum<Vector<T>> total;
  Vector<T> tail = {};
  int at = 0;
  for (; at + 8 * N <= count; at += 8 * N) total.add(four(at) + four(at + 4 * N));
  for (; at < count; at += N) tail += term(at);
  return total.sum + tail;
}

template <bool IsMax, class V>
SOFTMAX_INLINE V combine(V a, V b) {
  return IsMax ? larger(a, b) : a + b;
}

// Reduces the lanes of one vector to their maximum, or without `IsMax` to their sum.
template <bool IsMax, class V>
SOFTMAX_INLINE auto acrossLanes(V lanes) {
  if constexpr (kLanesOf<V> == 2) {
    return combine<IsMax>(lanes[0], lanes[1]);
  } else {
    return acrossLanes<IsMax>(combine<IsMax>(halfOf<0>(lanes), halfOf<1>(lanes)));
  }
}

// Reduces as many vectors as there are lanes, so that lane `r` of the result is the maximum or sum
// of `rows[r]`. Each step exchanges groups of `Width` lanes between two vectors, which for most
// widths is one cheap shuffle.
template <bool IsMax, class T, int Width = kLanes<T> / 2>
SOFTMAX_INLINE Vector<T> acrossRows(const Vector<T>* rows) {
  if constexpr (Width == 0) {
    return rows[0];
  } else {
    constexpr int N = kLanes<T>;
    const Vector<T> a = acrossRows<IsMax, T, Width / 2>(rows);
    const Vector<T> b = acrossRows<IsMax, T, Width / 2>(rows + Width);
    return [=]<int... I>(std::integer_sequence<int, I...>) {
      return combine<IsMax>(pickLanes<(I & Width ? N + I : I)...>(a, b),
                            pickLanes<((I & Width ? N + I : I) ^ Width)...>(a, b));
    }(std::make_integer_sequence<int, N>{});
  }
}

}  // namespace softmax::SOFTMAX_ISA
