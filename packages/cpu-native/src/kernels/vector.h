// A thin SIMD layer over the compiler's vector extensions, with intrinsics only where the compiler
// would miss an instruction. Every file that includes this one is compiled once for each
// instruction set, in the namespace SOFTMAX_ISA.

#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#define SOFTMAX_INLINE_LAMBDA __attribute__((always_inline))
#define SOFTMAX_INLINE inline SOFTMAX_INLINE_LAMBDA

namespace softmax::SOFTMAX_ISA {

constexpr int kVectorBytes = SOFTMAX_VECTOR_BYTES;

template <class Element, int N>
struct LanesOf {
  typedef Element Type __attribute__((vector_size(N * sizeof(Element))));
};

template <class Element, int N>
using Lanes = typename LanesOf<Element, N>::Type;

template <class T>
constexpr int kLanes = kVectorBytes / sizeof(T);

template <class T>
using Vector = Lanes<T, kLanes<T>>;

template <class T>
using Integer = std::conditional_t<sizeof(T) == 4, int32_t, int64_t>;

// The result of a vector comparison. Each lane is all ones for true, or all zeros for false.
template <class T>
using Flags = Vector<Integer<T>>;

// A running maximum starts at this value and not at -Infinity, so that `z - max` is not NaN in a
// row whose logits are all -Infinity.
template <class T>
constexpr T kLowest = std::numeric_limits<T>::lowest();
template <class T>
constexpr T kMinusInfinity = -std::numeric_limits<T>::infinity();
template <class T>
constexpr T kNaN = std::numeric_limits<T>::quiet_NaN();

template <class T>
SOFTMAX_INLINE Vector<T> splat(T value) {
  return value - Vector<T>{};
}

template <class T>
SOFTMAX_INLINE constexpr int wholeVectors(int count) {
  return (count + kLanes<T> - 1) & -kLanes<T>;
}

// Hides a loop counter from the optimiser. The optimiser would otherwise keep a running copy of
// every address that depends on the counter, and run out of registers.
SOFTMAX_INLINE int64_t opaque(int64_t counter) {
  asm("" : "+r"(counter));
  return counter;
}

// Calls `visit(0)` to `visit(Count - 1)` in a fully unrolled loop, so that arrays indexed by the
// argument stay in registers. A pragma compiles faster than a template expansion, because the
// compiler's early passes see only one copy of the body.
template <int Count, class Visit>
SOFTMAX_INLINE void unrolled(Visit visit) {
  static_assert(Count <= 16);
#if defined(__clang__)
#pragma unroll
#else
#pragma GCC unroll 16
#endif
  for (int k = 0; k < Count; k++) visit(k);
}

// Returns the vector 0, 1, 2 and so on.
template <class Element, int N>
SOFTMAX_INLINE Lanes<Element, N> laneIndices() {
  return []<int... I>(std::integer_sequence<int, I...>) {
    return Lanes<Element, N>{I...};
  }(std::make_integer_sequence<int, N>{});
}

template <class T>
SOFTMAX_INLINE Flags<T> firstLanes(int count) {
  return laneIndices<Integer<T>, kLanes<T>>() < count;
}

template <class F>
SOFTMAX_INLINE bool anyLane(F flags) {
#if defined(__AVX512F__)
  return _mm512_test_epi32_mask(__m512i(flags), __m512i(flags)) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_epi8(__m256i(flags)) != 0;
#elif defined(__x86_64__)
  return _mm_movemask_epi8(__m128i(flags)) != 0;
#else
  return vmaxvq_u32(uint32x4_t(flags)) != 0;
#endif
}

// Returns the maximum of `a` and `b`, or `a` where `b` is NaN, so a running maximum skips NaNs. If
// `a` is NaN or `b` is a signalling NaN, the result depends on the instruction set. Callers allow
// those cases only in a row whose results are NaN anyway.
template <class V>
SOFTMAX_INLINE V larger(V a, V b) {
#if defined(__aarch64__)
  // For the generic expression below, the compiler would emit a compare and a blend instead of one
  // instruction.
  if constexpr (std::is_same_v<V, Vector<float>>) return vmaxnmq_f32(a, b);
  if constexpr (std::is_same_v<V, Vector<double>>) return vmaxnmq_f64(a, b);
#endif
  return a < b ? b : a;
}

// Clamps `value` to at most `max`, and leaves a NaN unchanged. The empty `asm` hides a constant
// `max` from the compiler, which would otherwise emit a compare and a blend instead of one
// instruction.
template <class V>
SOFTMAX_INLINE V atMost(V value, V max) {
#if defined(__aarch64__)
  if constexpr (sizeof(value[0]) == 4)
    return vminq_f32(value, max);
  else
    return vminq_f64(value, max);
#else
  asm("" : "+v"(max));
  return value > max ? max : value;
#endif
}

template <class V>
SOFTMAX_INLINE V atLeast(V value, V min) {
#if defined(__aarch64__)
  if constexpr (sizeof(value[0]) == 4)
    return vmaxq_f32(value, min);
  else
    return vmaxq_f64(value, min);
#else
  asm("" : "+v"(min));
  return value < min ? min : value;
#endif
}

#if defined(__FMA__) || defined(__aarch64__)
constexpr bool kHasMultiplyAdd = true;
#else
constexpr bool kHasMultiplyAdd = false;
#endif

// Returns `a * b + c`, with a single rounding if the instruction set has a fused multiply-add.
template <class V>
SOFTMAX_INLINE V multiplyAdd(V a, V b, V c) {
  [[maybe_unused]] constexpr bool kSingle = sizeof(a[0]) == 4;
#if defined(__AVX512F__)
  if constexpr (kSingle)
    return _mm512_fmadd_ps(a, b, c);
  else
    return _mm512_fmadd_pd(a, b, c);
#elif defined(__FMA__)
  if constexpr (kSingle)
    return _mm256_fmadd_ps(a, b, c);
  else
    return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  if constexpr (kSingle)
    return vfmaq_f32(c, a, b);
  else
    return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

// Copies fewer than `Max` bytes with moves of constant size, which is faster than calling `memcpy`.
template <int Max>
SOFTMAX_INLINE void copyFew(std::byte* target, const std::byte* source, int bytes) {
  if constexpr (Max > 1) {
    const int done = bytes & Max / 2;
    if (done != 0) std::memcpy(target, source, Max / 2);
    copyFew<Max / 2>(target + done, source + done, bytes);
  }
}

template <class V>
SOFTMAX_INLINE V readFew(const void* source, int bytes) {
#if defined(__AVX512F__)
  if constexpr (sizeof(V) == 64) return V(_mm512_maskz_loadu_epi8(_bzhi_u64(-1, bytes), source));
  if constexpr (sizeof(V) == 32) return V(_mm256_maskz_loadu_epi8(_bzhi_u32(-1, bytes), source));
  if constexpr (sizeof(V) == 16) return V(_mm_maskz_loadu_epi8(_bzhi_u32(-1, bytes), source));
#endif
  V lanes = {};
  copyFew<sizeof(V)>(reinterpret_cast<std::byte*>(&lanes), static_cast<const std::byte*>(source),
                     bytes);
  return lanes;
}

template <class V>
SOFTMAX_INLINE void writeFew(void* target, const V lanes, int bytes) {
#if defined(__AVX512F__)
  if constexpr (sizeof(V) == 64) {
    return _mm512_mask_storeu_epi8(target, _bzhi_u64(-1, bytes), __m512i(lanes));
  }
  if constexpr (sizeof(V) == 32) {
    return _mm256_mask_storeu_epi8(target, _bzhi_u32(-1, bytes), __m256i(lanes));
  }
#endif
  copyFew<sizeof(V)>(static_cast<std::byte*>(target), reinterpret_cast<const std::byte*>(&lanes),
                     bytes);
}

// Reads the first `count` of `N` elements without touching the memory after them. The other lanes
// are 0.
template <int N, class Element>
SOFTMAX_INLINE Lanes<Element, N> readLanes(const Element* source, int count = N) {
  if (count < N) return readFew<Lanes<Element, N>>(source, count * sizeof(Element));
  Lanes<Element, N> lanes;
  std::memcpy(&lanes, source, sizeof lanes);
  return lanes;
}

template <class Element, class V>
SOFTMAX_INLINE void writeLanes(Element* target, V lanes, int count = sizeof(V) / sizeof(Element)) {
  typedef Element Unaligned __attribute__((vector_size(sizeof(V)), aligned(sizeof(Element))));
  if (count * sizeof(Element) < sizeof(V)) return writeFew(target, lanes, count * sizeof(Element));
  // Unlike `memcpy`, a typed store tells the compiler that no pointer or count in memory has
  // changed.
  *reinterpret_cast<Unaligned*>(target) = lanes;
}

template <class T>
SOFTMAX_INLINE Vector<T> read(const T* source) {
  typedef T Unaligned __attribute__((vector_size(kVectorBytes), aligned(sizeof(T))));
  return *reinterpret_cast<const Unaligned*>(source);
}

// Calls `visit(at, lanes)` for each vector of `count` elements. The last vector is moved back to
// end at `count`, so `visit` may see an element twice. `lanes` is less than a whole vector only
// when `count` is.
template <class T, class Visit>
SOFTMAX_INLINE void forEachVector(int count, Visit visit) {
  constexpr int N = kLanes<T>;
  if (count < N) {
    if (count > 0) visit(0, count);
    return;
  }
  int64_t at = 0;
  for (; at + 4 * N <= count; at += 4 * N) {
    unrolled<4>([&](int k) SOFTMAX_INLINE_LAMBDA { visit(at + k * N, N); });
  }
  for (; at < count; at += N) visit(at + N <= count ? at : count - N, N);
}

}  // namespace softmax::SOFTMAX_ISA
