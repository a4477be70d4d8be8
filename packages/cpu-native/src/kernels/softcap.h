// Computes soft-capping, which turns an input x into the logit tanh(x · cap.scale) · scale. It also
// computes the cap's derivative, which the gradient of a loss needs.

#pragma once

#include "convert.h"
#include "job.h"

namespace softmax::SOFTMAX_ISA {

// A polynomial in f² that approximates tanh(f · ln 4) / f for f in [-0.5, 0.5]. It interpolates
// that function at the Chebyshev nodes of [0, 0.25]. The float and double versions are each
// accurate to a quarter of a unit of roundoff.
template <class T>
inline constexpr std::array kTanhPolynomial{-0.186659828f, 0.379651994f,  -0.526879311f,
                                            0.682441354f,  -0.888060749f, 1.38629436f};
template <>
inline constexpr std::array kTanhPolynomial<double>{
    0.017175273756854334, -0.04996103409325626, 0.08420480638985461, -0.11650471441948348,
    0.15184521966109787,  -0.19536569104514073, 0.2508802789069809,  -0.322108392861078,
    0.4135592403527748,   -0.5310391799624151,  0.6826781770953309,  -0.8880657386371372,
    1.3862943611198906};

// Computes tanh(x · scale). The argument is split into (n + f) · ln 4 for an integer n. The
// addition formula for tanh then combines the polynomial in f with tanh(n · ln 4), which is
// (1 - 16^-n) / (1 + 16^-n).
//
// Most logits lie well inside their cap, where n is 0, and there `nearZero` gives the same bits as
// `anywhere` for less than half the work. Both interleave `Count` vectors to hide latency.
template <class T>
class Tanh {
  using V = Vector<T>;
  static constexpr int kDigits = std::numeric_limits<T>::digits;

 public:
  explicit Tanh(double scale)
      : rate_(splat<T>(scale * 0.7213475204444817)),
        maxSquare_(splat<T>(rate_[0] == 0 ? 0 : 0.25)) {}

  // Replaces each `x` with its tanh and returns true. If any lane is too large or infinite, it
  // changes nothing and returns false.
  template <int Count>
  SOFTMAX_INLINE bool nearZero(V* x) const {
    V f[Count], max = {};
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      f[k] = x[k] * rate_;
      max = larger(max, f[k] * f[k]);
    });
    if (anyLane(max >= maxSquare_)) return false;
    evaluate<Count>(f, x);
    return true;
  }

  template <int Count>
  SOFTMAX_INLINE void anywhere(V* x) const {
    // For a reduced argument beyond `kLimit`, tanh rounds to ±1, so the argument is clamped there.
    constexpr T kLimit = (kDigits + 4) / 4;
    // Subtracting the argument from `kMagic` rounds it to n, and leaves a quarter of the biased
    // exponent of 2 · 16^-n in the low bits. The shift below turns that into the power itself.
    constexpr T kMagic = T(3ull << (kDigits - 2)) + std::numeric_limits<T>::max_exponent / 4;
    V whole[Count], f[Count];
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      const V y = atLeast(atMost(x[k] * rate_, splat(kLimit)), splat(-kLimit));
      whole[k] = kMagic - y;
      f[k] = y - (kMagic - whole[k]);
    });
    evaluate<Count>(f, x);
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      const V power = V(Vector<std::make_unsigned_t<Integer<T>>>(whole[k]) << (kDigits + 1));
      const V below = 2 - power, above = 2 + power;
      x[k] = multiplyAdd(x[k], above, below) / multiplyAdd(x[k], below, above);
      // Without a fused multiply-add, the extra roundings could push the quotient just past ±1.
      if (!kHasMultiplyAdd) x[k] = atLeast(atMost(x[k], splat<T>(1)), splat<T>(-1));
    });
  }

 private:
  template <int Count>
  static SOFTMAX_INLINE void evaluate(const V* f, V* values) {
    unrolled<kTanhPolynomial<T>.size()>([&](int term) SOFTMAX_INLINE_LAMBDA {
      const V coefficient = splat(kTanhPolynomial<T>[term]);
      unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
        values[k] = term == 0 ? coefficient : multiplyAdd(values[k], f[k] * f[k], coefficient);
      });
    });
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA { values[k] *= f[k]; });
  }

  const V rate_;
  // `nearZero` applies while f² is below this limit. If `rate_` is 0, an infinite `x` gives a NaN
  // f, which that test would miss. The limit is then 0, so that `nearZero` never applies.
  const V maxSquare_;
};

// Soft-caps `count` inputs, which must be whole vectors, and returns the maximum of each lane. An
// input of -Infinity, which marks a masked element or padding, stays -Infinity.
template <class T, class Stored>
[[gnu::noinline]] Vector<T> applyCap(const Problem& problem, const Stored* source, T* target,
                                     int count) {
  constexpr int N = kLanes<T>;
  const Tanh<T> tanh(problem.cap.scale);
  const Vector<T> scale = splat<T>(problem.scale);
  Vector<T> max = splat(kLowest<T>);
  const auto step = [&]<int Count>(int64_t at) SOFTMAX_INLINE_LAMBDA {
    const auto inputAt = [&](int k)
                             SOFTMAX_INLINE_LAMBDA { return readAs<T>(source + at + k * N); };
    const auto keep = [&](int k, Vector<T> z) SOFTMAX_INLINE_LAMBDA {
      writeLanes(target + at + k * N, z);
      max = larger(max, z);
    };
    Vector<T> t[Count];
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA { t[k] = inputAt(k); });
    if (tanh.template nearZero<Count>(t)) {
      return unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA { keep(k, t[k] * scale); });
    }
    tanh.template anywhere<Count>(t);
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      keep(k, inputAt(k) == kMinusInfinity<T> ? inputAt(k) : t[k] * scale);
    });
  };
  int64_t at = 0;
  for (; at + 4 * N <= count; at += 4 * N) step.template operator()<4>(at);
  for (; at < count; at += N) step.template operator()<1>(at);
  return max;
}

// Multiplies `count` gradients by the derivative of the cap at their inputs in `source`. A gradient
// of 0 stays 0, because the input of a masked class may be NaN.
template <class T, class Stored>
[[gnu::noinline]] void applySlope(const Problem& problem, const Stored* source, T* gradients,
                                  int count) {
  constexpr int N = kLanes<T>;
  const Tanh<T> tanh(problem.cap.scale);
  const T scale = problem.cap.scale;
  const auto step = [&]<int Count>(int64_t at, int lanes) SOFTMAX_INLINE_LAMBDA {
    Vector<T> t[Count];
    unrolled<Count>([&](int k)
                        SOFTMAX_INLINE_LAMBDA { t[k] = readAs<T>(source + at + k * N, lanes); });
    if (!tanh.template nearZero<Count>(t)) tanh.template anywhere<Count>(t);
    unrolled<Count>([&](int k) SOFTMAX_INLINE_LAMBDA {
      const Vector<T> gradient = read(gradients + at + k * N);
      const Vector<T> slope = multiplyAdd(-t[k], t[k], splat<T>(1)) * scale;
      writeLanes(gradients + at + k * N, gradient == 0 ? gradient : gradient * slope);
    });
  };
  int64_t at = 0;
  for (; at + 4 * N <= count; at += 4 * N) step.template operator()<4>(at, N);
  for (; at < count; at += N) step.template operator()<1>(at, count - at);
}

}  // namespace softmax::SOFTMAX_ISA
