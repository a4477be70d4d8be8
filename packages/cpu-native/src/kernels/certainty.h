// Near certainty. A row's sum is 1 for its largest logit, plus a rest, and its logarithm is
// log1p(rest). Most rows have the rest as sum - 1. In a confident row the 1 has rounded its digits
// away, so the terms that met the 1 are added again without it.

#pragma once

#include <algorithm>
#include <cmath>

#include "convert.h"
#include "reduce.h"

namespace softmax::SOFTMAX_ISA {

// The 1 takes up to about 13 u from a sum, which is within the spec's 256 u of a rest this large.
constexpr float kMinOrdinaryRest = 1.0f / 16;

// For one sum or a vector of them. Such a row has no tie, so exactly one of its terms is 1.
template <class V>
SOFTMAX_INLINE auto isConfident(V sums) {
  return (sums >= 1) & (sums < 1 + kMinOrdinaryRest);
}

template <class T>
SOFTMAX_INLINE Vector<T> withoutOnes(Vector<T> terms) {
  return terms < 1 ? terms : Vector<T>{};
}

// The rest of a confident run, whose lanes summed to `sums`. Only one lane met the 1, so only its
// elements go through `termOf` again.
template <class T, class Stored, class TermOf>
[[gnu::noinline]] T restOf(Vector<T> sums, const Stored* source, int count, TermOf termOf) {
  constexpr int N = kLanes<T>;
  const Flags<T> lanes = counting<Integer<T>, N>();
  const auto gather = [=](auto indexOf) SOFTMAX_INLINE_LAMBDA {
    const auto* bits = reinterpret_cast<const Bits<Stored>*>(source);
    return [=]<int... I>(std::integer_sequence<int, I...>) SOFTMAX_INLINE_LAMBDA {
      return withoutOnes<T>(termOf(widen<T, Stored>(Lanes<Bits<Stored>, N>{bits[indexOf(I)]...})));
    }(std::make_integer_sequence<int, N>{});
  };
  KahanSum<Vector<T>> rest{withoutOnes<T>(sums)};
  int64_t at = acrossLanes<true>(sums < 1 ? Flags<T>{} : lanes);
  for (; at + (N - 1) * N < count; at += N * N) rest.add(gather([=](int k) { return at + k * N; }));
  if (at < count) {
    const Vector<T> last = gather([=](int k) { return std::min<int64_t>(at + k * N, count - 1); });
    rest.sum += lanes * N < Integer<T>(count - at) ? last : Vector<T>{};
  }
  return acrossLanes<false>(rest.sum);
}

// The same where `source` times `scale` are the logits.
template <class T, class Stored>
SOFTMAX_INLINE T restOfLogits(Vector<T> sums, const Stored* source, int count, T max, T scale = 1) {
  return restOf<T>(sums, source, count, [=](Vector<T> x) SOFTMAX_INLINE_LAMBDA {
    return exponential<T>(x * scale, splat(max));
  });
}

// The logarithm of a row's sum. `log` is the faster where it will do.
template <class T>
SOFTMAX_INLINE T logSumOf(const Partial& totals) {
  return isConfident(totals.sum) ? std::log1p(T(totals.rest)) : std::log(T(totals.sum));
}

}  // namespace softmax::SOFTMAX_ISA
