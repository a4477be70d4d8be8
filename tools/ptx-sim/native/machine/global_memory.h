// Global memory during one kernel launch. `locate` checks that one load or store by a warp is
// valid, adds it to the simulator's performance counters, and translates each lane's device
// address to a host pointer.

#pragma once

#include "machine/allocation.h"
#include "machine/request.h"

namespace sim {

class GlobalMemory {
 public:
  explicit GlobalMemory(const AddressSpace& space) : space_(space) {}

  void locate(const Warp& warp, const uint64_t* addresses, int64_t offset, uint32_t bytes,
              Access access, HostPointers& pointers);

 private:
  Allocation* find(uint64_t address, uint64_t bytes);
  bool locateContiguous(const Warp& warp, uint64_t address, uint32_t bytes, Access access,
                        HostPointers& pointers);
  [[noreturn]] void failBounds(uint64_t address, uint32_t bytes, Access access, int lane) const;

  const AddressSpace& space_;
  // These are the allocations that the kernel has accessed so far. `find` searches them before the
  // whole address space, because a kernel touches only a few.
  std::vector<std::shared_ptr<Allocation>> used_;
};

}  // namespace sim
