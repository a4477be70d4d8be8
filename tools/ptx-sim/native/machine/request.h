// Checks that requests to every kind of memory share.

#pragma once

#include "fault.h"
#include "machine/warp.h"

namespace sim {

[[noreturn, gnu::cold, gnu::noinline]] inline void failAlignment(const char* space,
                                                                 uint64_t address, uint32_t bytes,
                                                                 Access access, int lane) {
  throw Fault{
      CUDA_ERROR_MISALIGNED_ADDRESS,
      join("misaligned ", space, " ", nameOf(access), " of ", bytes, " bytes at ", hex(address)),
      lane};
}

inline void checkAlignment(const char* space, uint64_t address, uint32_t bytes, Access access,
                           int lane) {
  if (address & (bytes - 1)) failAlignment(space, address, bytes, access, lane);
}

// Whether a full warp asks for one unbroken run, in the order of its lanes.
template <class Address>
bool isRun(const Warp& warp, const Address* addresses, uint32_t bytes) {
  if (warp.active != kAllLanes) return false;
  Address difference = 0;
#pragma GCC unroll 1
  for (Address i = 0, expected = addresses[0]; i < kLanes; ++i, expected += bytes) {
    difference |= addresses[i] ^ expected;
  }
  return difference == 0;
}

}  // namespace sim
