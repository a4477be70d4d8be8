// Simulates a kernel launch on the CPU, one thread block at a time. Within a block, the warps take
// turns, and each runs until the next barrier.

#pragma once

#include "machine/allocation.h"
#include "machine/counters.h"
#include "machine/kernel.h"

namespace sim {

using Extent = std::array<uint32_t, 3>;

inline uint64_t volumeOf(const Extent& extent) {
  return uint64_t{extent[0]} * extent[1] * extent[2];
}

struct Launch {
  Extent grid;
  Extent block;
  uint32_t dynamicSharedBytes;
  // In a cooperative launch all thread blocks are resident at once, and a block that executes
  // `nanosleep` lets the others run.
  bool isCooperative;
  std::shared_ptr<Kernel> kernel = nullptr;
  std::vector<uint8_t> parameters = {};
};

// Runs a launch to completion. If the kernel faults, this throws a `Fault` that names the kernel,
// the PTX line and the thread. Only one launch may run at a time.
void execute(Launch& launch, const AddressSpace& memory, Counters& counters);

}  // namespace sim
