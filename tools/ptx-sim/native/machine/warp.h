// The state of a warp that the functions which simulate instructions can use, and
// helpers for masks of lanes.

#pragma once

#ifdef __AVX__
#include <immintrin.h>
#endif

#include <functional>

#include "machine/counters.h"
#include "machine/kernel.h"

namespace sim {

class GlobalMemory;
class SharedMemory;

inline int firstLane(uint32_t lanes) { return __builtin_ctz(lanes); }

// Iterates over the set bits of a lane mask, as in `for (int lane : LanesOf{mask})`.
struct LanesOf {
  uint32_t remaining;

  LanesOf begin() const { return *this; }
  LanesOf end() const { return {0}; }
  bool operator!=(LanesOf other) const { return remaining != other.remaining; }
  void operator++() { remaining &= remaining - 1; }
  int operator*() const { return firstLane(remaining); }
};

inline uint32_t trueLanes(const uint32_t* predicate) {
  uint32_t lanes = 0;
#ifdef __AVX__
  for (int i = 0; i < kLanes; i += 8) {
    const __m256 part = _mm256_load_ps(reinterpret_cast<const float*>(predicate + i));
    lanes |= static_cast<uint32_t>(_mm256_movemask_ps(part)) << i;
  }
#else
  for (int i = 0; i < kLanes; ++i) lanes |= predicate[i] & 1u << i;
#endif
  return lanes;
}

template <class T>
bool isUniform(const T* values) {
  T difference = 0;
#pragma GCC unroll 1  // GCC would otherwise unroll this loop first, and then not vectorise it.
  for (int i = 0; i < kLanes; ++i) difference |= values[i] ^ values[0];
  return difference == 0;
}

// The host memory that one load or store of a warp accesses. If `contiguous` is not null, the
// lanes' data lies consecutively from there. Otherwise `lane` has a pointer for each active lane.
struct HostPointers {
  uint8_t* contiguous;
  uint8_t* lane[kLanes];
};

enum class Access { Read, Write, Atomic };

inline const char* nameOf(Access access) {
  if (access == Access::Atomic) return "read-modify-write";
  return access == Access::Read ? "read" : "write";
}

struct Warp {
  // An `Operand` is a byte offset whose lowest bit, `kInConstants`, selects which of these
  // addresses it is added to. The first is that of the warp's registers. The second is that of the
  // kernel's constants minus `kInConstants`, which cancels the flag bit in the sum.
  uintptr_t operandBases[2];
  uint32_t active;
  // This mask has the lanes that exist. A thread block's last warp may have fewer than 32.
  uint32_t present;
  // This is true when every lane that has not exited is active. An instruction can then write all
  // 32 lanes of its result without masking.
  bool isConverged;
  uint32_t firstThread;
  GlobalMemory* global;
  SharedMemory* shared;
  std::vector<uint8_t>* parameters;
  Counters* counters;
  Loads pendingLoads;
  std::function<void()> sleep;

  template <class T>
  T* at(Operand operand) const {
    return static_cast<T*>(__builtin_assume_aligned(
        reinterpret_cast<void*>(operandBases[operand & kInConstants] + operand),
        alignof(LaneVector)));
  }
};

}  // namespace sim
