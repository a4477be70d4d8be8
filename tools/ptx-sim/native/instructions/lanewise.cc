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

}  // namespace

template <class T>
void copyLanes(uint32_t lanes, T* __restrict to, const T* __restrict from) {
  static constexpr std::array<T, kLanes> kBits = laneBits<T>();
  // The selection uses bitwise arithmetic, because an `if` would compile to masked stores, which
  // are slow on some CPUs.
#pragma GCC unroll 1
  for (int i = 0; i < kLanes; ++i) to[i] ^= (to[i] ^ from[i]) & -T{(lanes & kBits[i]) != 0};
}

template void copyLanes(uint32_t, uint32_t*, const uint32_t*);
template void copyLanes(uint32_t, uint64_t*, const uint64_t*);

}  // namespace sim
