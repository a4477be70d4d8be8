// The four operations, as a total over the row and then a map over its elements.

#pragma once

#include <bit>

#include "job.h"
#include "vector.h"

namespace softmax::SOFTMAX_ISA {

template <class T>
struct Exp;

// tools/fit-exp fits these polynomials to 2^f on [-0.5, 0.5]. Adding `kMagic` rounds to a whole
// number `n`, and leaves the exponent bits of 2^n at the bottom: 0 at `kMinArgument`, Infinity's at
// `kMaxArgument`.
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

// exp(z - max), in two steps that a loop can overlap. Results below the normal range may be 0.
template <class T>
struct Power {
  Vector<T> whole;
  Vector<T> fraction;

  static SOFTMAX_INLINE Power of(Vector<T> z, Vector<T> max) {
    const Vector<T> minusLog2e = splat<T>(-1.4426950408889634);
    const Vector<T> magic = splat(Exp<T>::kMagic);
    // This way round, x86 subtracts `z` straight from memory.
    const Vector<T> gap = atMost(max - z, splat(-Exp<T>::kMinArgument));
    const Vector<T> whole = multiplyAdd(gap, minusLog2e, magic);
    return {whole, multiplyAdd(gap, minusLog2e, magic - whole)};
  }

  // Takes `Count` through the series in step, so that each coefficient is loaded once.
  template <int Count>
  static SOFTMAX_INLINE void evaluate(const Power* powers, Vector<T>* values) {
    using Words = Vector<std::make_unsigned_t<Integer<T>>>;
    unrolled<std::size(Exp<T>::kPolynomial)>([&](int term) SOFTMAX_INLINE_LAMBDA {
      Vector<T> coefficient = splat(Exp<T>::kPolynomial[term]);
#if defined(__x86_64__) && !defined(__AVX512F__)
      // With only 16 registers, the compiler would read it from memory at each use.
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

// For `z - max` up to `kMaxArgument`.
template <class T>
SOFTMAX_INLINE Vector<T> exponential(Vector<T> z, Vector<T> max = Vector<T>{}) {
  const Power<T> power = Power<T>::of(z, max);
  Vector<T> value;
  Power<T>::template evaluate<1>(&power, &value);
  return value;
}

// For a finite `x` from 0 up, or NaN. With 1 + x as 2^e · m, log m is 2 atanh((m - 1) / (m + 1)).
template <class T>
SOFTMAX_INLINE Vector<T> logOnePlus(Vector<T> x) {
  using Word = std::make_unsigned_t<Integer<T>>;
  constexpr int kShift = std::numeric_limits<T>::digits - 1, kTerms = sizeof(T) == 4 ? 5 : 11;
  constexpr Word kOne = std::bit_cast<Word>(T{1}), kUnit = Word{1} << kShift;
  // The least `m`, which keeps the series short on both sides of 1.
  constexpr Word kLeast = std::bit_cast<Word>(T(0.7071067811865476));
  const Vector<Word> bits = Vector<Word>(x + 1) + (kOne - kLeast);
  const Vector<T> m = Vector<T>((bits & (kUnit - 1)) + kLeast);
  const Vector<T> e =
      Vector<T>(bits >> kShift | std::bit_cast<Word>(T(kUnit))) - T(kUnit + (kOne >> kShift));
  // Where `e` is 0, `x` is m - 1 with all its digits.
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

  // What a backward operation sums. Going forward it is exp(z - max).
  static SOFTMAX_INLINE Vector<T> term(Vector<T> y, Vector<T> dy) {
    return Op == Operation::SoftmaxBackward ? y * dy : dy;
  }

  // `values` holds exp(z - max) for softmax, `z` for logSoftmax, and `y` going backward.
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

  static SOFTMAX_INLINE T excludedResult(T norm) {
    return kBackward ? 0 : Op == Operation::Softmax ? norm - norm : kMinusInfinity<T> - norm;
  }
};

}  // namespace softmax::SOFTMAX_ISA
