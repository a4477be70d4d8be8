// The arithmetic of softmax, logSoftmax and their gradients. Each operation first sums a term of
// every element into the row's total, and then maps each element to its result with that total. `T`
// is the type of the arithmetic: float32, or float64 for float64 tensors. `job` is the struct of
// parameters that the kernel is launched with.
//
// The build turns off contraction into FMAs. If `x * scale - max` were fused, the largest logit
// would not be rounded as `max` was, and their difference would not be 0.

#pragma once

#include "job.h"
#include "pack.cuh"

namespace softmax {

template <class T>
SOFTMAX_INLINE T infinity() {
  return __uint_as_float(0x7f800000u);
}

// A maximum starts here and not at -Infinity, so that a row whose logits are
// all -Infinity never forms ∞ - ∞.
template <class T>
SOFTMAX_INLINE T lowest() {
  return sizeof(T) == 4 ? -0x1.fffffep127 : -0x1.fffffffffffffp1023;
}

SOFTMAX_INLINE double exponential(double x) { return exp(x); }

// Computes 2^x with the hardware's approximation, which is within 2 ulp and flushes subnormal
// results to 0.
SOFTMAX_INLINE float powerOfTwo(float x) {
  float result;
  asm("ex2.approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x));
  return result;
}

// Computes 1 / x to within 1 ulp. The asm is volatile so that the compiler cannot move it into a
// branch, on which a warp would diverge.
SOFTMAX_INLINE float reciprocal(float x) {
  float result;
  asm volatile("rcp.approx.ftz.f32 %0, %1;" : "=f"(result) : "f"(x));
  return result;
}

// Computes e^x as 2^(x · log2(e)). Rounding that product adds 1.1 ulp of error for each unit of
// |x|.
SOFTMAX_INLINE float exponential(float x) { return powerOfTwo(x * 1.44269504f); }

// These two overloads compute e^x and keep subnormal results. They are used for factors that
// rescale a whole sum, and the product may be a normal number even where the factor is not.
SOFTMAX_INLINE double unflushedExponential(double x) { return exp(x); }
SOFTMAX_INLINE float unflushedExponential(float x) { return exp2f(x * 1.44269504f); }

// Computes log(1 + x). The second term restores the digits of a small `x` that `1 + x` rounded
// away.
template <class T>
SOFTMAX_INLINE T logOnePlus(T x) {
  const T sum = 1 + x;
  return log(sum) + (sum < 2 ? x - (sum - 1) : 0);
}

// Computes tanh for `softcap`. The instruction `tanh.approx` is not used because it has only about
// 11 bits, which with a cap of 50 would become an error of 2% in a probability.
SOFTMAX_INLINE float hyperbolicTangent(float x) {
  // For |x| below 0.4 the formula `far` loses digits to cancellation, so the polynomial `near` is
  // used. Its quadratic interpolates (tanh(x) / x - 1) / x² at the three Chebyshev nodes of x² in
  // [0, 0.16].
  const float square = x * x;
  const float near =
      fma(fma(fma(-0.0490786843f, square, 0.133045912f), square, -0.33333078f), square * x, x);
  const float far = fma(-2.0f, reciprocal(powerOfTwo(fabs(x) * 2.88539008f) + 1), 1.0f);
  return copysign(square < 0.16f ? near : far, x);
}

// Unlike the library's `tanh`, this formula has no branch on which a warp could diverge. From x =
// 20 on the result rounds to 1, so `x` is clamped there to keep `expm1` finite.
SOFTMAX_INLINE double hyperbolicTangent(double x) {
  const double grown = expm1(x > 20 ? 40 : 2 * x);
  return grown / (grown + 2);
}

// The terms that `N` neighbouring elements add to their row's total. Going forward, a term is
// exp(logit - max), so the largest logit has the term 1.
template <class T, int N>
struct Terms {
  T of[N];

  SOFTMAX_INLINE T sum() const {
    T sum = of[0];
#pragma unroll
    for (int k = 1; k < N; k++) sum += of[k];
    return sum;
  }

  // Whether the terms add up to nearly 1. A row is near certainty when one logit has almost all the
  // probability. The margin here is twice that of `isNearCertain` in totals.cuh, so that despite
  // rounding the test passes for the terms that include such a row's maximum.
  SOFTMAX_INLINE bool isNearOne() const { return fabs(sum() - 1) < T(0.125); }

  // The sum of the terms without the maximum's term of 1, which would round away small ones. The
  // result is valid only if the row is near certainty, which means that its total is nearly 1.
  SOFTMAX_INLINE T sumBelowMax() const {
    if (!isNearOne()) return sum();
    T sum = 0;
#pragma unroll
    for (int k = 0; k < N; k++) sum = fma(of[k], T(of[k] < 1), sum);
    return sum;
  }
};

// The `N` elements of one load, converted to `T`. Going forward `value` holds logits. Going
// backward it holds the forward result `y`, and `gradient` holds the incoming gradient `dy`.
template <class T, int N, bool Backward>
struct Chunk {
  T value[N];
  T gradient[Backward ? N : 1];
  // The derivative of softcap's tanh at each element, or 1 without a cap. Only `crossEntropy` reads
  // it, so the compiler drops it from other kernels.
  T slope[N];

  // Returns the largest of `highest` and the values. `fmax` ignores a NaN, but the NaN still
  // reaches the row's results through the sum of the terms.
  SOFTMAX_INLINE T max(T highest) const {
#pragma unroll
    for (int k = 0; k < N; k++) highest = fmax(highest, value[k]);
    return highest;
  }

  // Returns what element `k` adds to the row's total. Going forward, it also replaces `value[k]`
  // with what `Normalizer::apply` needs: the term, or for logSoftmax the term's logarithm.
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
  SOFTMAX_INLINE T apply(const Job& job, const Chunk<T, N, Backward>& chunk, int k) const {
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
