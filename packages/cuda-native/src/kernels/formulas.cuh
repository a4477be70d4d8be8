// The four operations, as a total over the row and then a map over its elements.
// The build turns contraction off: fusing `x * scale - max` would part a logit from its own
// maximum.

#pragma once

#include "job.h"
#include "pack.cuh"

namespace softmax {

template <class T>
SOFTMAX_INLINE T infinity() {
  return __uint_as_float(0x7f800000u);
}

// A maximum starts here and not at -Infinity, so that an empty row never forms ∞ - ∞.
template <class T>
SOFTMAX_INLINE T lowest() {
  return sizeof(T) == 4 ? -0x1.fffffep127 : -0x1.fffffffffffffp1023;
}

SOFTMAX_INLINE double exponential(double x) { return exp(x); }

// Within 2 ulp. Subnormal results are 0.
SOFTMAX_INLINE float powerOfTwo(float x) {
  float result;
  asm("ex2.approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x));
  return result;
}

// Within 1 ulp. Being volatile keeps it out of a branch, on which a warp would diverge.
SOFTMAX_INLINE float reciprocal(float x) {
  float result;
  asm volatile("rcp.approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x));
  return result;
}

// The product's rounding adds 1.1 ulp for each unit of |x|.
SOFTMAX_INLINE float exponential(float x) { return powerOfTwo(x * 1.44269504f); }

// For a factor of a whole sum, which may be a normal number even where the factor is not.
SOFTMAX_INLINE double unflushedExponential(double x) { return exp(x); }
SOFTMAX_INLINE float unflushedExponential(float x) { return exp2f(x * 1.44269504f); }

// The second term puts back what `1 + x` rounded away.
template <class T>
SOFTMAX_INLINE T logOnePlus(T x) {
  const T sum = 1 + x;
  return log(sum) + (sum < 2 ? x - (sum - 1) : 0);
}

// `tanh.approx` has only about 11 bits, which a cap of 50 would make an error of 2% in a result.
SOFTMAX_INLINE float hyperbolicTangent(float x) {
  // Below 0.4 the exponential form cancels. The quadratic interpolates (tanh(x) / x - 1) / x² at
  // the three Chebyshev nodes of x² in [0, 0.16].
  const float square = x * x;
  const float near =
      fma(fma(fma(-0.0490786843f, square, 0.133045912f), square, -0.33333078f), square * x, x);
  const float far = fma(-2.0f, reciprocal(powerOfTwo(fabs(x) * 2.88539008f) + 1), 1.0f);
  return copysign(square < 0.16f ? near : far, x);
}

// Unlike `tanh` it has one path, so a warp does not diverge. From 20 on, the result rounds to 1.
SOFTMAX_INLINE double hyperbolicTangent(double x) {
  const double grown = expm1(x > 20 ? 40 : 2 * x);
  return grown / (grown + 2);
}

// What a pack's elements add to the row's total.
template <class T, int N>
struct Terms {
  T of[N];

  SOFTMAX_INLINE T sum() const {
    T sum = of[0];
#pragma unroll
    for (int k = 1; k < N; k++) sum += of[k];
    return sum;
  }

  // Wider than a row's test for near certainty, so that no rounding lets a pack's 1 through.
  SOFTMAX_INLINE bool isNearOne() const { return fabs(sum() - 1) < T(0.125); }

  // The sum without the maximum's 1. It holds only if the row is near certainty.
  SOFTMAX_INLINE T sumBelowMax() const {
    if (!isNearOne()) return sum();
    T sum = 0;
#pragma unroll
    for (int k = 0; k < N; k++) sum = fma(of[k], T(of[k] < 1), sum);
    return sum;
  }
};

// One pack, loaded: logits going forward; `y` and `dy` going backward.
template <class T, int N, bool Backward>
struct Chunk {
  T value[N];
  T gradient[Backward ? N : 1];
  // Of the cap's tanh, or 1. It takes registers only where `crossEntropy` reads it.
  T slope[N];

  // It passes over a NaN, which reaches the row through the sum.
  SOFTMAX_INLINE T max(T highest) const {
#pragma unroll
    for (int k = 0; k < N; k++) highest = fmax(highest, value[k]);
    return highest;
  }

  // An element's part of the row's total. Going forward, it also leaves what `finish` needs.
  SOFTMAX_INLINE T term(const Job& job, int k, T max) {
    if constexpr (Backward) {
      return job.isLog ? gradient[k] : value[k] * gradient[k];
    } else {
      const T difference = value[k] - max;
      const T result = exponential(difference);
      value[k] = job.isLog ? difference : result;
      return result;
    }
  }

  SOFTMAX_INLINE Terms<T, N> terms(const Job& job, T max) {
    Terms<T, N> terms;
#pragma unroll
    for (int k = 0; k < N; k++) terms.of[k] = term(job, k, max);
    return terms;
  }
};

// Maps the elements of a row to their results. `finalize.cuh` derives it from the row's total.
template <class T, bool Backward>
struct Normalizer {
  T factor;
  T offset;

  template <int N>
  SOFTMAX_INLINE T finish(const Job& job, const Chunk<T, N, Backward>& chunk, int k) const {
    if constexpr (Backward) {
      const T y = chunk.value[k];
      const T dy = chunk.gradient[k];
      return factor * (job.isLog ? fma(-exponential(y), offset, dy) : y * (dy - offset));
    } else {
      return fma(chunk.value[k], factor, offset);
    }
  }
};

}  // namespace softmax
