// Converts vectors between the type that a tensor stores and the type that kernels compute in. That
// compute type is float64 for float64 tensors, and float32 for all others.

#pragma once

#include <bit>

#include "job.h"
#include "vector.h"

namespace softmax::SOFTMAX_ISA {

enum class Half : uint16_t {};
enum class BFloat16 : uint16_t {};

template <class Stored>
using Compute = std::conditional_t<std::is_same_v<Stored, double>, double, float>;

// Calls `visit<Stored>()`, where `Stored` is the C++ type of `type`. `T` must be its compute type.
template <class T, class Visit>
SOFTMAX_INLINE void withStored(DataType type, Visit visit) {
  if constexpr (std::is_same_v<T, float>) {
    if (type == DataType::Float16) return visit.template operator()<Half>();
    if (type == DataType::Bfloat16) return visit.template operator()<BFloat16>();
  }
  visit.template operator()<T>();
}

// Calls `visit<Stored>()` with the C++ type of any float `type`.
template <class Visit>
SOFTMAX_INLINE void withFloatType(DataType type, Visit visit) {
  type == DataType::Float64 ? withStored<double>(type, visit) : withStored<float>(type, visit);
}

// Zero-extends each lane to 32 bits.
template <class Narrow>
SOFTMAX_INLINE auto toWords(Narrow narrow) {
  constexpr int N = sizeof narrow / sizeof narrow[0];
  using Words = Lanes<uint32_t, N>;
#if defined(__AVX512F__)
  if constexpr (N == 16 && sizeof narrow == 32) {
    return Words(_mm512_maskz_cvtepu16_epi32(0xffff, __m256i(narrow)));
  }
  if constexpr (N == 16 && sizeof narrow == 16) {
    return Words(_mm512_maskz_cvtepu8_epi32(0xffff, __m128i(narrow)));
  }
#endif
#if defined(__AVX2__)
  if constexpr (N == 8 && sizeof narrow == 16) return Words(_mm256_cvtepu16_epi32(__m128i(narrow)));
  if constexpr (N == 8 && sizeof narrow == 8) {
    return Words(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(int64_t(narrow))));
  }
#endif
  return __builtin_convertvector(narrow, Words);
}

// Returns the upper 16 bits of each 32-bit lane, which for a float32 are its bfloat16 bits.
template <int N>
SOFTMAX_INLINE Lanes<uint16_t, N> upperHalves(Lanes<uint32_t, N> words) {
#if defined(__AVX2__)
  if constexpr (N == 8) {
    const __m128i upper = _mm_setr_epi8(2, 3, 6, 7, 10, 11, 14, 15, 0, 0, 0, 0, 0, 0, 0, 0);
    const __m256i packed = _mm256_shuffle_epi8(__m256i(words), _mm256_set_m128i(upper, upper));
    return Lanes<uint16_t, N>(
        _mm_unpacklo_epi64(_mm256_castsi256_si128(packed), _mm256_extracti128_si256(packed, 1)));
  }
#endif
  return __builtin_convertvector(words >> 16, Lanes<uint16_t, N>);
}

// Hides from clang that `floats` were converted from float16. Otherwise it may compare them as
// float16 values, one lane at a time.
template <class V>
SOFTMAX_INLINE V hideWidening(V floats) {
#if defined(__clang__) && defined(__F16C__)
  asm("" : "+v"(floats));
#endif
  return floats;
}

template <int N>
SOFTMAX_INLINE Lanes<float, N> widenHalf(Lanes<uint16_t, N> halves) {
#if defined(__AVX512F__)
  if constexpr (N == 16) return hideWidening(_mm512_maskz_cvtph_ps(0xffff, __m256i(halves)));
#endif
#if defined(__F16C__)
  if constexpr (N == 8) return hideWidening(_mm256_cvtph_ps(__m128i(halves)));
#elif defined(__aarch64__)
  if constexpr (N == 4) return vcvt_f32_f16(vreinterpret_f16_u16(halves));
#endif
  using Floats = Lanes<float, N>;
  using Words = Lanes<uint32_t, N>;
  const Words bits = toWords(halves);
  // Adding 224 to the exponent maps float16's largest exponent to float32's largest, so Infinity
  // and NaN survive the multiplication, which corrects the exponent bias of all other values.
  const Floats normal = Floats(((bits & 0x7fff) << 13) + (224u << 23)) * 0x1p-112f;
  // `normal` assumes an implicit leading 1, which a float16 subnormal lacks. `subnormal` removes
  // that 1, and is smaller than `normal` only when the input really is subnormal.
  const Floats subnormal = normal + normal - 0x1p-14f;
  return Floats(Words(subnormal < normal ? subnormal : normal) | (bits & 0x8000) << 16);
}

// Converts float32 lanes to float16, rounding to nearest with ties to even.
template <int N>
SOFTMAX_INLINE Lanes<uint16_t, N> narrowHalf(Lanes<float, N> values) {
  using Halves = Lanes<uint16_t, N>;
#if defined(__AVX512F__)
  return Halves(_mm512_maskz_cvtps_ph(0xffff, values, _MM_FROUND_TO_NEAREST_INT));
#elif defined(__F16C__)
  return Halves(_mm256_cvtps_ph(values, _MM_FROUND_TO_NEAREST_INT));
#elif defined(__aarch64__)
  return Halves(vreinterpret_u16_f16(vcvt_f16_f32(values)));
#else
  using Floats = Lanes<float, N>;
  using Words = Lanes<uint32_t, N>;
  const Floats magnitude = Floats(Words(values) & 0x7fffffff);
  const Floats size = magnitude < 65536.0f ? magnitude : 65536.0f - Floats{};
  const Words exponent = Words(larger(size, 0x1p-14f - Floats{})) & 0x7f800000;
  // `rounder` is the power of two whose float32 ulp equals the float16 ulp of `size`, so adding it
  // makes the processor round `size` to float16 precision.
  const Words rounder = exponent + (13u << 23);
  const Words bits = Words(size + Floats(rounder)) - rounder + (exponent >> 13) - (113u << 10);
  const Words withNaN = values == values ? bits : 0x7e00 + Words{};
  return __builtin_convertvector(withNaN | (Words(values) >> 16 & 0x8000), Halves);
#endif
}

// The type that holds one stored element in a vector. The 16-bit float types are held as raw bits.
template <class Stored>
using Bits = std::conditional_t<std::is_floating_point_v<Stored>, Stored, uint16_t>;

template <class T, class Stored>
SOFTMAX_INLINE Vector<T> widen(Lanes<Bits<Stored>, kLanes<T>> bits) {
  constexpr int N = kLanes<T>;
  if constexpr (std::is_floating_point_v<Stored>) {
    return __builtin_convertvector(bits, Vector<T>);
  } else {
    const Lanes<float, N> singles =
        std::is_same_v<Stored, Half> ? widenHalf<N>(bits) : Lanes<float, N>(toWords(bits) << 16);
    return __builtin_convertvector(singles, Vector<T>);
  }
}

// Converts computed values to the bits of `Stored`. The low 16 bits of a NaN must be zero, because
// rounding to bfloat16 could otherwise carry through its payload and turn it into a number.
template <class Stored>
SOFTMAX_INLINE auto narrow(Vector<Compute<Stored>> values) {
  constexpr int N = kLanes<Compute<Stored>>;
  if constexpr (std::is_floating_point_v<Stored>) {
    return values;
  } else if constexpr (std::is_same_v<Stored, Half>) {
    return narrowHalf<N>(values);
  } else {
    const auto bits = Lanes<uint32_t, N>(values);
    return upperHalves<N>(bits + 0x7fff + (bits >> 16 & 1));
  }
}

// Reads `count` stored elements as one vector of the compute type `T`. Any remaining lanes are 0.
template <class T, class Stored>
SOFTMAX_INLINE Vector<T> readAs(const Stored* source, int count = kLanes<T>) {
  return widen<T, Stored>(
      readLanes<kLanes<T>>(reinterpret_cast<const Bits<Stored>*>(source), count));
}

template <class Stored>
SOFTMAX_INLINE void writeAs(Stored* target, Vector<Compute<Stored>> values, int count) {
  writeLanes(reinterpret_cast<Bits<Stored>*>(target), narrow<Stored>(values), count);
}

// Reads `count` mask elements, and flags the lanes whose element is zero, which means excluded.
template <class T, class Element>
SOFTMAX_INLINE Flags<T> readExcluded(const Element* mask, int count) {
  const auto lanes = readLanes<kLanes<T>>(mask, count);
  if constexpr (sizeof(Element) == 1) {
    return __builtin_convertvector(toWords(lanes) == 0, Flags<T>);
  } else {
    return __builtin_convertvector(lanes == 0, Flags<T>);
  }
}

}  // namespace softmax::SOFTMAX_ISA
