// Keeps logarithms accurate in a row where one logit has nearly all the probability. The sum of
// exp(z - max) is 1 for the largest logit plus `sumExceptMax` for the others, so its logarithm is
// log1p(sumExceptMax). In most rows, `sum - 1` is accurate enough for that. In a nearly certain
// row, adding the 1 has rounded away the small terms' digits, so they are summed again without it.

#pragma once

#include <algorithm>
#include <cmath>

#include "convert.h"
#include "reduce.h"

namespace softmax::SOFTMAX_ISA {

// Computing `sum - 1` loses up to about 13 units of roundoff. docs/spec.md allows a relative error
// of 256 units, so this shortcut is safe while the other terms add up to at least 1/16.
constexpr float kMinSumExceptMax = 1.0f / 16;

// Returns whether a sum of exponentials, or each in a vector, belongs to a nearly certain row. A
// sum below 2 rules out a tie for the maximum, so exactly one term of a nearly certain row is 1.
template <class V>
SOFTMAX_INLINE auto isNearCertain(V sums) {
  return (sums >= 1) & (sums < 1 + kMinSumExceptMax);
}

template <class T>
SOFTMAX_INLINE Vector<T> withoutOnes(Vector<T> terms) {
  return terms < 1 ? terms : Vector<T>{};
}

// Returns the sum of a nearly certain row, or part of a row, without its largest term. `sums` holds
// the per-lane sums of the first pass. Only the lane that contained the 1 has lost digits, so only
// that lane's elements of `source` are gathered and turned into exponentials again, by `termOf`.
template <class T, class Stored, class TermOf>
[[gnu::noinline]] T resumExceptMax(Vector<T> sums, const Stored* source, int count, TermOf termOf) {
  constexpr int N = kLanes<T>;
  const Flags<T> lanes = laneIndices<Integer<T>, N>();
  const auto gather = [=](auto indexOf) SOFTMAX_INLINE_LAMBDA {
    const auto* bits = reinterpret_cast<const Bits<Stored>*>(source);
    return [=]<int... I>(std::integer_sequence<int, I...>) SOFTMAX_INLINE_LAMBDA {
      return withoutOnes<T>(termOf(widen<T, Stored>(Lanes<Bits<Stored>, N>{bits[indexOf(I)]...})));
    }(std::make_integer_sequence<int, N>{});
  };
  KahanSum<Vector<T>> sumExceptMax{withoutOnes<T>(sums)};
  int64_t at = acrossLanes<true>(sums < 1 ? Flags<T>{} : lanes);
  for (; at + (N - 1) * N < count; at += N * N)
    sumExceptMax.add(gather([=](int k) { return at + k * N; }));
  if (at < count) {
    const Vector<T> last = gather([=](int k) { return std::min<int64_t>(at + k * N, count - 1); });
    sumExceptMax.sum += lanes * N < Integer<T>(count - at) ? last : Vector<T>{};
  }
  return acrossLanes<false>(sumExceptMax.sum);
}

// Calls `resumExceptMax` for the logits `source` times `scale`.
template <class T, class Stored>
SOFTMAX_INLINE T resumLogitsExceptMax(Vector<T> sums, const Stored* source, int count, T max,
                                      T scale = 1) {
  return resumExceptMax<T>(sums, source, count, [=](Vector<T> x) SOFTMAX_INLINE_LAMBDA {
    return exponential<T>(x * scale, splat(max));
  });
}

// Returns the logarithm of a row's sum. Only a nearly certain row needs the slower `log1p`.
template <class T>
SOFTMAX_INLINE T logSumOf(const Partial& totals) {
  return isNearCertain(totals.sum) ? std::log1p(T(totals.sumExceptMax)) : std::log(T(totals.sum));
}

}  // namespace softmax::SOFTMAX_ISA
