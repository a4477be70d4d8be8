// PTX's approximate instructions, such as `ex2.approx`. Each function computes a much more accurate
// result, and then adds an error up to the bound in the PTX ISA, chosen by a hash of the input. A
// kernel therefore cannot pass its tests by relying on more accuracy than a GPU guarantees.

#pragma once

#include <algorithm>

#include "instructions/float.h"

namespace sim {

// Hashes the bits of `a` to a pseudo-random integer between -2^31 and 2^31.
inline int32_t noiseOf(float a) {
  const uint32_t mixed = bitCast<uint32_t>(a) * 0x9e3779b1u;
  return (mixed ^ mixed >> 15) * 0x85ebca6bu;
}

// Adds an error of less than `kHalfUlps / 2` float32 ULPs to the finite value `exact`, and rounds
// the sum to float32. `noise` selects the sign and size of the error.
template <int kHalfUlps>
float addError(double exact, int32_t noise) {
  // One float32 ULP is 2^29 ULPs of a double, so scaling `noise` to just under 2^28 gives at most
  // half a float32 ULP.
  const int32_t halfUlp = (noise >> 3) - (noise >> 10);
  return bitCast<double>(bitCast<int64_t>(exact) + halfUlp * kHalfUlps);
}

template <int kHalfUlps>
float addErrorIfNormal(double exact, int32_t noise) {
  return canonical(std::isnormal(exact) ? addError<kHalfUlps>(exact, noise) : float(exact));
}

// Implements `ex2.approx`, which is within 2 ULP of the correctly rounded result and exact at
// zero. It uses a Taylor series rather than `std::exp2`, so that the caller's loop over a
// warp's lanes vectorises.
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
  const float result = addError<4>(bitCast<double>(scaled), noise);
  return bitCast<float>(bitCast<uint32_t>(result) | toPredicate(a != a) >> 1);
}

// Implements `lg2.approx`. Its error bound of 2^-22 is absolute for inputs from 0.5 to 2, and
// relative elsewhere.
inline float approximateLog2(float a) {
  const double exact = std::log2(double{a});
  const double error = noiseOf(a) * 0x1p-31 * 0x1.8p-23;
  if (!std::isfinite(exact)) return canonical(float(exact));
  return exact + error * std::max(std::fabs(exact), 1.0);
}

// Implements `rcp.approx.f32`, whose error is at most 1 ULP.
inline float approximateReciprocal(float a) { return addErrorIfNormal<1>(1.0 / a, noiseOf(a)); }

// Implements `sqrt.approx.f32`, whose relative error is at most 2^-23.
inline float approximateRoot(float a) {
  return addErrorIfNormal<1>(std::sqrt(double{a}), noiseOf(a));
}

inline float approximateReciprocalRoot(float a) {
  return addErrorIfNormal<1>(1 / std::sqrt(double{a}), noiseOf(a));
}

// Implements `div.full.f32`, whose error is at most 2 ULP.
inline float divideFullRange(float a, float b) {
  return addErrorIfNormal<3>(double{a} / b, noiseOf(a) ^ noiseOf(-b));
}

// Implements `div.approx.f32`, which multiplies by the reciprocal of `b`. When |b| is above 2^126,
// that reciprocal is subnormal and is flushed to zero.
inline float approximateDivide(float a, float b) {
  return std::fabs(b) > 0x1p126f ? canonical(a * std::copysign(0.0f, b)) : divideFullRange(a, b);
}

// Implements `rcp.approx.ftz.f64`, which reads only the upper 32 bits of its input and sets only
// the upper 32 bits of its result.
inline double approximateDoubleReciprocal(double a) {
  const auto upperWord = [](double value) {
    if (std::fabs(value) < DBL_MIN) return std::copysign(0.0, value);
    return bitCast<double>(bitCast<uint64_t>(value) & 0xffffffff00000000);
  };
  return a == a ? upperWord(1 / upperWord(a)) : bitCast<double>(0x7fffffff00000000);
}

}  // namespace sim
