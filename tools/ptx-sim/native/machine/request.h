// Checks of a warp's load or store that are common to global, shared and parameter memory.

#pragma once

#include "fault.h"
#include "machine/warp.h"

namespace sim {

inline void checkAlignment(const char* space, uint64_t address, uint32_t bytes, Access access,
                           int lane) {
  if (__builtin_expect((address & (bytes - 1)) == 0, true)) return;
  throw Fault{
      CUDA_ERROR_MISALIGNED_ADDRESS,
      join("misaligned ", space, " ", nameOf(access), " of ", bytes, " bytes at ", hex(address)),
      lane};
}

// Returns whether all 32 lanes are active and each accesses the `bytes` bytes right after those of
// the previous lane.
template <class Address>
bool isContiguous(const Warp& warp, const Address* addresses, uint32_t bytes) {
  if (warp.active != kAllLanes) return false;
  Address difference = 0;
#pragma GCC unroll 1
  for (Address i = 0, expected = addresses[0]; i < kLanes; ++i, expected += bytes) {
    difference |= addresses[i] ^ expected;
  }
  return difference == 0;
}

}  // namespace sim
