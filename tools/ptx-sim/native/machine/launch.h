// Runs a grid: one block at a time, and within it one warp at a time from barrier to barrier.

#pragma once

#include "machine/allocation.h"
#include "machine/counters.h"
#include "machine/kernel.h"

namespace sim {

using Extent = std::array<uint32_t, 3>;

struct Launch {
  std::shared_ptr<Kernel> kernel;
  Extent grid;
  Extent block;
  uint32_t dynamicSharedBytes;
  std::vector<uint8_t> parameters;
};

// Throws a Fault that names the kernel, line and thread. Only one launch may run at a time.
void execute(Launch& launch, const AddressSpace& memory, Counters& counters);

}  // namespace sim
