// Checks a warp's accesses to global memory for bounds, alignment and uninitialised reads, and
// counts their bytes and 32-byte sectors.

#include "machine/global_memory.h"

namespace sim {
namespace {

constexpr uint64_t kSectorBytes = 32;

void count(Counters& counters, Access access, uint64_t bytes, uint64_t sectors) {
  (access == Access::Read ? counters.globalReadBytes : counters.globalWriteBytes) += bytes;
  (access == Access::Read ? counters.readSectors : counters.writeSectors) += sectors;
}

// Counts the bytes and sectors of a load or store whose lanes have arbitrary addresses. Lanes with
// the same address count once. Each lane touches a single sector, because its access is aligned and
// no wider than a sector.
void countScattered(Counters& counters, Access access, uint64_t* addresses, int lanes,
                    uint32_t bytes) {
  if (!std::is_sorted(addresses, addresses + lanes)) std::sort(addresses, addresses + lanes);
  uint64_t distinct = 1;
  uint64_t sectors = 1;
  for (int i = 1; i < lanes; ++i) {
    distinct += addresses[i] != addresses[i - 1];
    sectors += (addresses[i] ^ addresses[i - 1]) >= kSectorBytes;
  }
  count(counters, access, distinct * bytes, sectors);
}

}  // namespace

Allocation* GlobalMemory::find(uint64_t address, uint64_t bytes) {
  for (const std::shared_ptr<Allocation>& allocation : used_) {
    if (allocation->contains(address, bytes)) return allocation.get();
  }
  std::shared_ptr<Allocation> allocation = space_.containing(address, bytes);
  return allocation ? used_.emplace_back(std::move(allocation)).get() : nullptr;
}

void GlobalMemory::failBounds(uint64_t address, uint32_t bytes, Access access, int lane) const {
  const std::shared_ptr<Allocation> near = space_.lastAtOrBelow(address);
  const std::string where =
      near && address - near->address < near->size + 4096
          ? join("byte ", address - near->address, " of an allocation of ", near->size)
          : join(hex(address), ", in no allocation");
  throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS,
              join("out-of-bounds global ", nameOf(access), " of ", bytes, " bytes at ", where),
              lane};
}

// This is the fast path for a warp whose lanes access consecutive addresses. It returns false if
// any check fails, so that the lane-by-lane path in `locate` can report which lane is at fault.
bool GlobalMemory::locateContiguous(const Warp& warp, uint64_t address, uint32_t bytes,
                                    Access access, HostPointers& pointers) {
  const uint64_t warpBytes = kLanes * bytes;
  Allocation* allocation = find(address, warpBytes);
  if (!allocation || address & (bytes - 1)) return false;
  if (access == Access::Read && !allocation->isWritten(address, warpBytes)) return false;
  if (access == Access::Write) allocation->markWritten(address, warpBytes);
  count(*warp.counters, access, warpBytes,
        warpBytes / kSectorBytes + (address % kSectorBytes != 0));
  pointers.contiguous = allocation->dataAt(address);
  return true;
}

void GlobalMemory::locate(const Warp& warp, const uint64_t* addresses, int64_t offset,
                          uint32_t bytes, Access access, HostPointers& pointers) {
  if (isContiguous(warp, addresses, bytes) &&
      locateContiguous(warp, addresses[0] + offset, bytes, access, pointers)) {
    return;
  }
  pointers.contiguous = nullptr;
  uint64_t touched[kLanes];
  int lanes = 0;
  Allocation* allocation = nullptr;
  for (const int lane : LanesOf{warp.active}) {
    const uint64_t address = touched[lanes++] = addresses[lane] + offset;
    if (!allocation || !allocation->contains(address, bytes)) {
      allocation = find(address, bytes);
      if (!allocation) failBounds(address, bytes, access, lane);
    }
    checkAlignment("global", address, bytes, access, lane);
    if (access == Access::Write) {
      allocation->markWritten(address, bytes);
    } else if (!allocation->isWritten(address, bytes)) {
      failKernel(lane, "read of unwritten global memory at byte ", address - allocation->address,
                 " of an allocation of ", allocation->size);
    }
    pointers.lane[lane] = allocation->dataAt(address);
  }
  countScattered(*warp.counters, access, touched, lanes, bytes);
}

}  // namespace sim
