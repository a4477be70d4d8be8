// Implements `copyLanes`, which writes an instruction's result to only the active lanes of a
// register.

#include "instructions/lanewise.h"

namespace sim {
namespace {

template <class T>
constexpr std::array<T, kLanes> laneBits() {
  std::array<T, kLanes> bits = {};
  for (int i = 0; i < kLanes; ++i) bits[i] = T{1} << i;
  return bits;
}

template <class T>
void blend(T lanes, T* __restrict to, const T* __restrict from) {
  static constexpr std::array<T, kLanes> kBits = laneBits<T>();
  // The selection uses bitwise arithmetic, because an `if` would compile to masked stores, which
  // are slow on some CPUs.
#pragma GCC unroll 1
  for (int i = 0; i < kLanes; ++i) to[i] ^= (to[i] ^ from[i]) & -T{(lanes & kBits[i]) != 0};
}

}  // namespace

void copyLanes(uint32_t lanes, uint32_t* to, const uint32_t* from) { blend(lanes, to, from); }

void copyLanes(uint32_t lanes, uint64_t* to, const uint64_t* from) {
  blend<uint64_t>(lanes, to, from);
}

}  // namespace sim
