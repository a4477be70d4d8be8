// `Pack`: neighbouring elements in the type that they have in memory, which one thread loads or
// stores with a single instruction of up to 128 bits where alignment allows.

#pragma once

#include <cuda_bf16.h>
#include <cuda_fp16.h>

#include <cstdint>
#include <type_traits>

#define SOFTMAX_INLINE __device__ __forceinline__

namespace softmax {

template <class Stored>
using Compute = std::conditional_t<std::is_same_v<Stored, double>, double, float>;

// A bit mask over the elements of a pack, in which bit `k` stands for element `k`.
using ElementMask = unsigned;

// Returns the mask of the first `count` of `N` elements. `count` is clamped to the range 0 to `N`.
template <int N>
SOFTMAX_INLINE ElementMask leading(int count) {
  return (1u << min(max(count, 0), N)) - 1;
}

// What a caller already knows about a pack. If `isKnown`, then `holds` says whether all its
// elements are wanted and its address is aligned, which saves testing that again.
struct Alignment {
  bool isKnown = false;
  bool holds = false;
};

// The elements are kept as raw 32-bit words. Converting them on arrival would make the thread wait
// for the load, whereas with raw words it waits only when the values are used.
template <class Stored, int N>
struct Pack {
  static constexpr int kSize = sizeof(Stored);
  static constexpr int kBytes = kSize * N;
  static constexpr int kWords = (kBytes + 3) / 4;
  static constexpr ElementMask kAll = (1u << N) - 1;
  using Bits =
      std::conditional_t<kSize == 1, uint8_t, std::conditional_t<kSize == 2, uint16_t, uint32_t>>;

  uint32_t word[kWords];

  // Reads the elements in `wanted`, and leaves the others 0. If `advances` is false, the operand is
  // broadcast, and every element is read from `address` itself.
  static SOFTMAX_INLINE Pack read(const Stored* address, ElementMask wanted, bool advances = true) {
    Pack pack = {};
    if (advances && isWhole(address, wanted)) {
      pack.readWhole(address);
    } else {
      pack.readEach(address, wanted, advances);
    }
    return pack;
  }

  // Like `read`, but a complete pack that is misaligned, as it can be in a view of a larger tensor,
  // is read in 32-bit words instead of element by element.
  static SOFTMAX_INLINE Pack readRun(const Stored* address, ElementMask wanted,
                                     Alignment alignment) {
    Pack pack = {};
    if (isWhole(address, wanted, alignment)) {
      pack.readWhole(address);
    } else if (N > 1 && wanted == kAll) {
      pack.readWords(address);
    } else {
      pack.readEach(address, wanted, true);
    }
    return pack;
  }

  // Returns a pack that starts with the raw words of `other`, as many as fit, and is otherwise 0.
  template <class Other>
  static SOFTMAX_INLINE Pack startingWith(const Other& other) {
    Pack pack = {};
#pragma unroll
    for (int w = 0; w < kWords && w < Other::kWords; w++) pack.word[w] = other.word[w];
    return pack;
  }

  SOFTMAX_INLINE void write(Stored* address, ElementMask wanted, Alignment alignment = {}) const {
    if (isWhole(address, wanted, alignment)) {
      // The intrinsic forces one 128-bit store. The compiler would split an assignment into four.
      __stwb(reinterpret_cast<uint4*>(address), make_uint4(at(0), at(1), at(2), at(3)));
    } else if (wanted != 0) {
#pragma unroll
      for (int k = 0; k < N; k++) {
        if (!(wanted >> k & 1)) continue;
        if constexpr (kSize == 8) {
          address[k] = get(k);
        } else {
          reinterpret_cast<Bits*>(address)[k] = bits(k);
        }
      }
    }
  }

  SOFTMAX_INLINE Bits bits(int k) const { return word[k * kSize / 4] >> (k * kSize % 4 * 8); }

  SOFTMAX_INLINE bool isZero(int k) const {
    return (word[k * kSize / 4] & uint32_t(Bits(~0u)) << (k * kSize % 4 * 8)) == 0;
  }

  SOFTMAX_INLINE Compute<Stored> get(int k) const {
    if constexpr (std::is_same_v<Stored, double>) {
      return __hiloint2double(word[2 * k + 1], word[2 * k]);
    } else if constexpr (std::is_same_v<Stored, float>) {
      return __uint_as_float(word[k]);
    } else if constexpr (std::is_same_v<Stored, __half>) {
      return __half2float(__ushort_as_half(bits(k)));
    } else {
      return __uint_as_float(k % 2 ? word[k / 2] & 0xffff0000u : word[k / 2] << 16);
    }
  }

  template <class T>
  SOFTMAX_INLINE void unpack(T (&values)[N]) const {
    if constexpr (std::is_same_v<Stored, __half> && std::is_same_v<T, float> && N > 1) {
#pragma unroll
      for (int w = 0; w < kWords; w++) {
        asm("{.reg .b16 a, b; mov.b32 {a, b}, %2; cvt.f32.f16 %0, a; cvt.f32.f16 %1, b;}"
            : "=f"(values[2 * w]), "=f"(values[2 * w + 1])
            : "r"(word[w]));
      }
    } else {
#pragma unroll
      for (int k = 0; k < N; k++) values[k] = get(k);
    }
  }

  static SOFTMAX_INLINE Pack of(const Compute<Stored> (&values)[N]) {
    Pack pack;
#pragma unroll
    for (int w = 0; w < kWords; w++) {
      if constexpr (kSize == 8) {
        pack.word[w] = w % 2 ? __double2hiint(values[w / 2]) : __double2loint(values[w / 2]);
      } else if constexpr (kSize == 4) {
        pack.word[w] = __float_as_uint(values[w]);
      } else {
        pack.word[w] = roundPair(values[2 * w], values[(2 * w + 1) % N]);
      }
    }
    return pack;
  }

 private:
  SOFTMAX_INLINE uint32_t at(int w) const { return word[w % kWords]; }

  static SOFTMAX_INLINE bool isWhole(const Stored* address, ElementMask wanted,
                                     Alignment alignment = {}) {
    if (alignment.isKnown) return alignment.holds;
    constexpr unsigned kAlignment = kBytes < 16 ? kBytes : 16;
    return N > 1 && wanted == kAll && reinterpret_cast<uintptr_t>(address) % kAlignment == 0;
  }

  // Rounds two floats to 16 bits each and joins them in a word. sm_75 lacks these two instructions,
  // so `src/ptx.ts` replaces them in the PTX for that GPU.
  static SOFTMAX_INLINE uint32_t roundPair(float low, float high) {
    uint32_t pair;
    if constexpr (std::is_same_v<Stored, __half>) {
      asm("cvt.rn.f16x2.f32 %0, %1, %2;" : "=r"(pair) : "f"(high), "f"(low));
    } else {
      asm("cvt.rn.bf16x2.f32 %0, %1, %2;" : "=r"(pair) : "f"(high), "f"(low));
    }
    return pair;
  }

  SOFTMAX_INLINE void readWhole(const Stored* address) {
    if constexpr (kBytes >= 16) {
#pragma unroll
      for (int w = 0; w < kWords; w += 4) {
        const uint4 part = reinterpret_cast<const uint4*>(address)[w / 4];
        word[w] = part.x;
        word[w + 1] = part.y;
        word[w + 2] = part.z;
        word[w + 3] = part.w;
      }
    } else if constexpr (kBytes == 8) {
      const uint2 part = *reinterpret_cast<const uint2*>(address);
      word[0] = part.x;
      word[1] = part.y;
    } else {
      using Whole = std::conditional_t<kBytes == 4, uint32_t, uint16_t>;
      word[0] = *reinterpret_cast<const Whole*>(address);
    }
  }

  SOFTMAX_INLINE void readWords(const Stored* address) {
    if (kSize > 2 || reinterpret_cast<uintptr_t>(address) % 4 == 0) {
#pragma unroll
      for (int w = 0; w < kWords; w++) word[w] = reinterpret_cast<const uint32_t*>(address)[w];
      return;
    }
    // The pack starts in the middle of a 32-bit word, so each of its words is joined from two in
    // memory. The first and last elements are read alone, to avoid reading outside the pack.
    const auto* halves = reinterpret_cast<const uint16_t*>(address);
    const auto* inner = reinterpret_cast<const uint32_t*>(halves + 1);
    uint32_t before = halves[0];
#pragma unroll
    for (int w = 0; w < kWords; w++) {
      const uint32_t after = w < kWords - 1 ? inner[w] : halves[N - 1];
      word[w] = __byte_perm(before, after, w == 0 ? 0x5410 : 0x5432);
      before = after;
    }
  }

  SOFTMAX_INLINE void readEach(const Stored* address, ElementMask wanted, bool advances) {
    if (wanted == 0) return;
#pragma unroll
    for (int k = 0; k < N; k++) {
      if (wanted >> k & 1) readOne(advances ? address + k : address, k);
    }
  }

  SOFTMAX_INLINE void readOne(const Stored* address, int k) {
    if constexpr (kSize == 8) {
      const uint2 part = *reinterpret_cast<const uint2*>(address);
      word[2 * k] = part.x;
      word[2 * k + 1] = part.y;
    } else {
      const uint32_t part = *reinterpret_cast<const Bits*>(address);
      word[k * kSize / 4] |= part << (k * kSize % 4 * 8);
    }
  }
};

}  // namespace softmax
