// Reductions of loaded runs, which are whole vectors.

#pragma once

#include "formulas.h"
#include "prefetch.h"
#include "shuffle.h"

namespace softmax::SOFTMAX_ISA {

// Kahan's compensated sum, whose error does not grow with the number of terms.
template <class V>
struct KahanSum {
  V sum = {};
  V excess = {};

  SOFTMAX_INLINE void add(V term) {
    const V addend = term - excess;
    const V next = sum + addend;
    excess = (next - sum) - addend;
    sum = next;
  }
};

// The elements of `count` that make whole rounds of four vectors.
template <class T>
SOFTMAX_INLINE int wholeRounds(int count) {
  return count & -(4 * kLanes<T>);
}

// Exponentials in rounds of four vectors. One exp is too long a chain for the processor to overlap
// with enough others, so each round finishes four and starts the next four.
template <bool Keeps, class T>
class Rounds {
  static constexpr int N = kLanes<T>;

 public:
  SOFTMAX_INLINE Rounds(auto logitAt, Vector<T> max) {
    unrolled<4>([&](int k)
                    SOFTMAX_INLINE_LAMBDA { powers_[k] = Power<T>::of(logitAt(k * N), max); });
  }

  // Gives the sum of a round, whose exponentials go to `target` if `Keeps`. The next is at `next`,
  // and has `max`.
  template <bool GoesOn>
  SOFTMAX_INLINE Vector<T> finish(T* target, auto logitAt, int64_t next, Vector<T> max) {
    Vector<T> values[4];
    Power<T>::template evaluate<4>(powers_, values);
    unrolled<4>([&](int k) SOFTMAX_INLINE_LAMBDA {
      if (Keeps) writeLanes(target + k * N, values[k]);
      if (k % 2 == 1) values[k] += values[k - 1];
      if (GoesOn) powers_[k] = Power<T>::of(logitAt(next + k * N), max);
    });
    return values[1] + values[3];
  }

 private:
  Power<T> powers_[4];
};

// Sums exp(logitAt(i) - max) over whole rounds. `beside(from, count)` is other work for each to
// hide.
template <bool Keeps, class T, class LogitAt, class Beside>
SOFTMAX_INLINE Vector<T> sumRounds(LogitAt logitAt, T* target, int count, Vector<T> max,
                                   Beside beside) {
  constexpr int kRound = 4 * kLanes<T>;
  if (count == 0) return Vector<T>{};
  Rounds<Keeps, T> rounds(logitAt, max);
  int64_t at = 0;
  const auto round = [&]() SOFTMAX_INLINE_LAMBDA {
    beside(at, kRound);
    at += kRound;
    return rounds.template finish<true>(target + at - kRound, logitAt, at, max);
  };
  KahanSum<Vector<T>> total;
  // Rounds are added in pairs, and the first of a pair waits here.
  Vector<T> rest = {};
  while (at + 2 * kRound <= count) {
    rest = round();
    if (at + 2 * kRound > count) break;
    total.add(rest + round());
    rest = Vector<T>{};
  }
  beside(at, kRound);
  return total.sum + (rest + rounds.template finish<false>(target + at, logitAt, 0, max));
}

// The same for what follows the rounds, which is padded to whole vectors.
template <bool Keeps, class T>
SOFTMAX_INLINE Vector<T> sumRest(const T* values, T* target, int count, Vector<T> max) {
  Vector<T> sum = {};
  for (int at = 0; at < count; at += kLanes<T>) {
    const Vector<T> value = exponential<T>(read(values + at), max);
    if (Keeps) writeLanes(target + at, value);
    sum += value;
  }
  return sum;
}

// Sums exp(value - max) over `count` loaded values.
template <bool Keeps, class T, class Prefetch>
SOFTMAX_INLINE Vector<T> sumExponentials(const T* values, T* target, int count, Vector<T> max,
                                         Prefetch prefetch) {
  const int whole = wholeRounds<T>(count);
  const auto logitAt = [=](int64_t at) SOFTMAX_INLINE_LAMBDA { return read(values + at); };
  const Vector<T> sum = sumRounds<Keeps>(logitAt, target, whole, max, prefetch);
  return sum + sumRest<Keeps>(values + whole, target + whole, count - whole, max);
}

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
  Vector<T> rest = {};
  int at = 0;
  for (; at + 8 * N <= count; at += 8 * N) total.add(four(at) + four(at + 4 * N));
  for (; at < count; at += N) rest += term(at);
  return total.sum + rest;
}

template <bool IsMax, class V>
SOFTMAX_INLINE V combine(V a, V b) {
  return IsMax ? larger(a, b) : a + b;
}

// The maximum or the sum of the lanes.
template <bool IsMax, class V>
SOFTMAX_INLINE auto acrossLanes(V lanes) {
  if constexpr (kLanesOf<V> == 2) {
    return combine<IsMax>(lanes[0], lanes[1]);
  } else {
    return acrossLanes<IsMax>(combine<IsMax>(halfOf<0>(lanes), halfOf<1>(lanes)));
  }
}

// Reduces as many vectors as there are lanes at once: lane `r` is the result of `rows[r]`. Each
// step swaps blocks of `Width` lanes between two vectors, which for most widths is one cheap
// shuffle.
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
