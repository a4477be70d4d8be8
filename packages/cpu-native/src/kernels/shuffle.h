// Moves lanes within and between vectors. g++ 11 lacks `__builtin_shufflevector`, and its own
// `__builtin_shuffle` cannot change a vector's size, so each kind of move has its own function.

#pragma once

#include "vector.h"

namespace softmax::SOFTMAX_ISA {

template <class V>
using LaneOf = std::remove_cvref_t<decltype(std::declval<V>()[0])>;

template <class V>
constexpr int kLanesOf = sizeof(V) / sizeof(LaneOf<V>);

// Returns the lanes with the indices `I...`, counting through `a` and then `b`.
template <int... I, class V>
SOFTMAX_INLINE V pickLanes(V a, V b) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(a, b, I...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){I...});
#endif
}

// Returns a vector whose lane `i` is lane `Index(i)`, counting through `a` and then `b`.
template <auto Index, class V>
SOFTMAX_INLINE V shuffled(V a, V b) {
  return [=]<int... I>(std::integer_sequence<int, I...>) SOFTMAX_INLINE_LAMBDA {
    return pickLanes<Index(I)...>(a, b);
  }(std::make_integer_sequence<int, kLanesOf<V>>{});
}

// Returns the lower half of the lanes if `Which` is 0, and the upper half if it is 1.
template <int Which, class V>
SOFTMAX_INLINE auto halfOf(V lanes) {
  constexpr int kHalf = kLanesOf<V> / 2;
#if __has_builtin(__builtin_shufflevector)
  return [=]<int... I>(std::integer_sequence<int, I...>) SOFTMAX_INLINE_LAMBDA {
    return __builtin_shufflevector(lanes, lanes, Which * kHalf + I...);
  }(std::make_integer_sequence<int, kHalf>{});
#else
  Lanes<LaneOf<V>, kHalf> half;
  std::memcpy(&half, reinterpret_cast<const std::byte*>(&lanes) + Which * sizeof half, sizeof half);
  return half;
#endif
}

// Concatenates `low` and `high` into a vector of twice the size.
template <class V>
SOFTMAX_INLINE auto joined(V low, V high) {
#if __has_builtin(__builtin_shufflevector)
  return [=]<int... I>(std::integer_sequence<int, I...>) SOFTMAX_INLINE_LAMBDA {
    return __builtin_shufflevector(low, high, I...);
  }(std::make_integer_sequence<int, 2 * kLanesOf<V>>{});
#else
  using Both = Lanes<LaneOf<V>, 2 * kLanesOf<V>>;
  if constexpr (sizeof(V) == 8) return Both(Lanes<int64_t, 2>{int64_t(low), int64_t(high)});
#if defined(__AVX2__)
  if constexpr (sizeof(V) == 16) return Both(_mm256_set_m128i(__m128i(high), __m128i(low)));
#endif
#if defined(__AVX512F__)
  if constexpr (sizeof(V) == 32) {
    return Both(_mm512_inserti64x4(_mm512_castsi256_si512(__m256i(low)), __m256i(high), 1));
  }
#endif
#endif
}

}  // namespace softmax::SOFTMAX_ISA
