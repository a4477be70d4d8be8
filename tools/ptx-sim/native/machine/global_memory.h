// Global memory as one launch sees it: every request is checked and counted.

#pragma once

#include "machine/allocation.h"
#include "machine/request.h"

namespace sim {

class GlobalView {
 public:
  explicit GlobalView(const AddressSpace& space) : space_(space) {}

  void locate(const Warp& warp, const uint64_t* addresses, int64_t offset, uint32_t bytes,
              Access access, Places& places);

 private:
  Allocation* find(uint64_t address, uint64_t bytes);
  bool locateRun(const Warp& warp, uint64_t address, uint32_t bytes, Access access, Places& places);
  [[noreturn]] void failBounds(uint64_t address, uint32_t bytes, Access access, int lane) const;

  const AddressSpace& space_;
  std::vector<std::shared_ptr<Allocation>> used_;  // A kernel touches only a few.
};

}  // namespace sim
