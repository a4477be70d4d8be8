// Approximate instructions. Each takes a far more exact result and moves it by as much as the
// PTX ISA allows, by a hash of the input, so that no kernel can pass by luckier arithmetic.

#pragma once

#include <algorithm>

#include "instructions/float.h"

namespace sim {

// From -2^31 to 2^31.
inline int32_t noiseOf(float a) {
  const uint32_t mixed = bitCast<uint32_t>(a) * 0x9e3779b1u;
  return (mixed ^ mixed >> 15) * 0x85ebca6bu;
}

// Moves a finite result by just under `kHalfUlps / 2` float32 ULPs at most, then rounds it.
template <int kHalfUlps>
float blur(double exact, int32_t noise) {
  const int32_t halfUlp = (noise >> 3) - (noise >> 10);  // A float32 ULP is 2^29 of a double's.
  return bitCast<double>(bitCast<int64_t>(exact) + halfUlp * kHalfUlps);
}

template <int kHalfUlps>
float blurIfOrdinary(double exact, int32_t noise) {
  return canonical(std::isnormal(exact) ? blur<kHalfUlps>(exact, noise) : float(exact));
}

// Within 2 ULP of the rounded result, and exact at zero. It has no calls, so that it vectorises.
inline float approximateExp2(float a) {
  const float above = a > -160.0f ? a : -160.0f;
  const float clamped = above < 130.0f ? above : 130.0f;
  constexpr double kRoundsToInteger = 0x1.8p52;
  const double shifted = clamped + kRoundsToInteger;
  const double x = (clamped - (shifted - kRoundsToInteger)) * M_LN2;
  double series = 1.0 / 40320;
  series = std::fma(series, x, 1.0 / 5040);
  series = std::fma(series, x, 1.0 / 720);
  series = std::fma(series, x, 1.0 / 120);
  series = std::fma(series, x, 1.0 / 24);
  series = std::fma(series, x, 1.0 / 6);
  series = std::fma(series, x, 1.0 / 2);
  series = std::fma(series, x, 1.0);
  series = std::fma(series, x, 1.0);
  const uint64_t scaled = bitCast<uint64_t>(series) + (bitCast<uint64_t>(shifted) << 52);
  const int32_t noise = noiseOf(a) & toPredicate(std::fabs(a) >= FLT_MIN);
  const float result = blur<4>(bitCast<double>(scaled), noise);
  return bitCast<float>(bitCast<uint32_t>(result) | toPredicate(a != a) >> 1);
}

// Within 2^-22: absolute from 0.5 to 2, and relative elsewhere.
inline float approximateLog2(float a) {
  const double exact = std::log2(double{a});
  const double error = noiseOf(a) * 0x1p-31 * 0x1.8p-23;
  if (!std::isfinite(exact)) return canonical(float(exact));
  return exact + error * std::max(std::fabs(exact), 1.0);
}

// Within 1 ULP.
inline float approximateReciprocal(float a) { return blurIfOrdinary<1>(1.0 / a, noiseOf(a)); }

// Within 2^-23, relative.
inline float approximateRoot(float a) {
  return blurIfOrdinary<1>(std::sqrt(double{a}), noiseOf(a));
}

inline float approximateReciprocalRoot(float a) {
  return blurIfOrdinary<1>(1 / std::sqrt(double{a}), noiseOf(a));
}

// Within 2 ULP.
inline float divideFullRange(float a, float b) {
  return blurIfOrdinary<3>(double{a} / b, noiseOf(a) ^ noiseOf(-b));
}

// The reciprocal of a divisor above 2^126 is flushed to zero.
inline float approximateDivide(float a, float b) {
  return std::fabs(b) > 0x1p126f ? canonical(a * std::copysign(0.0f, b)) : divideFullRange(a, b);
}

// Only the upper 32 bits of the source count, and only those of the result are set.
inline double grossReciprocal(double a) {
  const auto upperWord = [](double value) {
    if (std::fabs(value) < DBL_MIN) return std::copysign(0.0, value);
    return bitCast<double>(bitCast<uint64_t>(value) & 0xffffffff00000000);
  };
  return a == a ? upperWord(1 / upperWord(a)) : bitCast<double>(0x7fffffff00000000);
}

}  // namespace sim
