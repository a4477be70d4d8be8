// Vector implementations of exp and log1p, and the per-element formulas of softmax, logSoftmax and
// their backward operations. Each operation first reduces a row to a total (a sum over its
// elements), and then maps each element to its result.

#pragma once

#include <bit>

#include "job.h"
#include "vector.h"

namespace softmax::SOFTMAX_ISA {

template <class T>
struct Exp;

// The constants of exp, which is computed as 2^n · 2^f for an integer n. `kPolynomial` approximates
// 2^f on [-0.5, 0.5], and comes from tools/fit-exp. Adding `kMagic` rounds to n and leaves the
// biased exponent of 2^n in the low bits. That exponent encodes 0 at `kMinArgument`, and Infinity
// at `kMaxArgument`.
template <>
struct Exp<float> {
  static constexpr float kMagic = 0x1.8p23f + 127, kMinArgument = -88, kMaxArgument = 88.7f;
  static constexpr float kPolynomial[] = {0.0013264729641377926f, 0.009671512991189957f,
                                          0.05550733581185341f,   0.24022242426872253f,
                                          0.6931470036506653f,    1};
};

template <>
struct Exp<double> {
  static constexpr double kMagic = 0x1.8p52 + 1023, kMinArgument = -709, kMaxArgument = 709.7;
  static constexpr double kPolynomial[] = {
      4.4347766972044523e-10, 7.0737830248798116e-9, 1.0178199536639195e-7, 1.3215435283619671e-6,
      1.5252733493210066e-5,  1.5403530457109486e-4, 0.0013333558146774536, 0.009618129107594122,
      0.055504108664820084,   0.2402265069591013,    0.6931471805599453,    1};
};

// Computes exp(z - max) in two steps, so that a loop can overlap them for different vectors. `of`
// reduces the range, and `evaluate` runs the polynomial. A subnormal result may be flushed to 0.
template <class T>
struct PendingExp {
  Vector<T> whole;
  Vector<T> fraction;

  static SOFTMAX_INLINE PendingExp of(Vector<T> z, Vector<T> max) {
    const Vector<T> minusLog2e = splat<T>(-1.4426950408889634);
    const Vector<T> magic = splat(Exp<T>::kMagic);
    // Computing `max - z` instead of `z - max` lets x86 take `z` as a memory operand.
    const Vector<T> gap = atMost(max - z, splat(-Exp<T>::kMinArgument));
    const Vector<T> whole = multiplyAdd(gap, minusLog2e, magic);
    return {whole, multiplyAdd(gap, minusLog2e, magic - whole)};
  }

  // Evaluates `Count` exponentials together, so that each coefficient is loaded only once.
  template <int Count>
  static SOFTMAX_INLINE void evaluate(const PendingExp* powers, Vector<T>* values) {
    using Words = Vector<std::make_unsigned_t<Integer<T>>>;
    unrolled<std::size(Exp<T>::kPolynomial)>([&](int term) SOFTMAX_INLINE_LAMBDA {
      Vector<T> coefficient = splat(Exp<T>::kPolynomial[term]);
#if defined(__x86_64__) && !defined(__AVX512F__)
      // SSE2 and AVX2 have only 16 registers. Without this constraint, the compiler would read the
      // coefficient from memory at each use.
      if (Count > 1) asm volatile("" : "+v"(coefficient));
#endif
      unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
        values[k] =
            term == 0 ? coefficient : multiplyAdd(values[k], powers[k].fraction, coefficient);
      });
    });
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      values[k] *= Vector<T>(Words(powers[k].whole) << (std::numeric_limits<T>::digits - 1));
    });
  }
};

// Returns exp(z - max). The difference must not exceed `Exp<T>::kMaxArgument`.
template <class T>
SOFTMAX_INLINE Vector<T> exponential(Vector<T> z, Vector<T> max = Vector<T>{}) {
  const PendingExp<T> power = PendingExp<T>::of(z, max);
  Vector<T> value;
  PendingExp<T>::template evaluate<1>(&power, &value);
  return value;
}

// Returns log(1 + x) for a finite `x` of at least 0, and NaN for NaN. It splits 1 + x into 2^e · m,
// and computes log(m) from the series of 2 · atanh((m - 1) / (m + 1)).
template <class T>
SOFTMAX_INLINE Vector<T> logOnePlus(Vector<T> x) {
  using Word = std::make_unsigned_t<Integer<T>>;
  constexpr int kShift = std::numeric_limits<T>::digits - 1, kTerms = sizeof(T) == 4 ? 5 : 11;
  constexpr Word kOne = std::bit_cast<Word>(T{1}), kUnit = Word{1} << kShift;
  // `m` is kept between √½ and √2, so that the series converges quickly on both sides of 1.
  constexpr Word kLeast = std::bit_cast<Word>(T(0.7071067811865476));
  const Vector<Word> bits = Vector<Word>(x + 1) + (kOne - kLeast);
  const Vector<T> m = Vector<T>((bits & (kUnit - 1)) + kLeast);
  const Vector<T> e =
      Vector<T>(bits >> kShift | std::bit_cast<Word>(T(kUnit))) - T(kUnit + (kOne >> kShift));
  // For a small `x`, `e` is 0 and `x` equals m - 1, but without the digits lost in adding 1.
  const Vector<T> ratio = (x < T(0.4) ? x : m - 1) / (m + 1), square = ratio * ratio;
  Vector<T> series = splat(T(2) / (2 * kTerms - 1));
  unrolled<kTerms - 1>([&](int term) SOFTMAX_INLINE_LAMBDA {
    series = multiplyAdd(series, square, splat(T(2) / (2 * (kTerms - term) - 3)));
  });
  return multiplyAdd(series, ratio, multiplyAdd(e, splat<T>(0.6931471805599453), x - x));
}

template <class T, Operation Op>
struct Formula {
  static constexpr bool kBackward = Op >= Operation::SoftmaxBackward;

  // Returns one element's term in the row sum of a backward operation.
  static SOFTMAX_INLINE Vector<T> term(Vector<T> y, Vector<T> dy) {
    return Op == Operation::SoftmaxBackward ? y * dy : dy;
  }

  // Returns the results of a vector of elements. `value` is exp(z - max) for softmax, the logit z
  // for logSoftmax, and the forward result y going backward. `norm` is 1 / sum for softmax,
  // log(sum) for logSoftmax, and the row's sum of `term` going backward.
  static SOFTMAX_INLINE Vector<T> result(Vector<T> value, Vector<T> dy, Vector<T> max,
                                         Vector<T> norm, T scale) {
    if constexpr (Op == Operation::Softmax) {
      return value * norm;
    } else if constexpr (Op == Operation::LogSoftmax) {
      return value - max - norm;
    } else if constexpr (Op == Operation::SoftmaxBackward) {
      return scale * (value * (dy - norm));
    } else {
      const Vector<T> y = atMost(value, splat(Exp<T>::kMaxArgument));
      return scale * (dy - exponential<T>(y) * norm);
    }
  }

  // Returns the result of a masked element. Going forward it is computed from `norm`, so that it is
  // NaN in a row whose other results are NaN.
  static SOFTMAX_INLINE T excludedResult(T norm) {
    return kBackward ? 0 : Op == Operation::Softmax ? norm - norm : kMinusInfinity<T> - norm;
  }
};

}  // namespace softmax::SOFTMAX_ISA
