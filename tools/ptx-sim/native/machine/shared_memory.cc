// Checks a warp's accesses to shared memory for bounds, alignment, races and uninitialised reads,
// and counts bank conflicts. Races are tracked per cell, which is a unit of memory as wide as the
// kernel's narrowest shared load or store.

#include "machine/shared_memory.h"

#include <algorithm>

namespace sim {
namespace {

constexpr uint32_t kBanks = 32;
constexpr uint32_t kBankBytes = 4;

// Returns the number of bank conflicts among `lanes`: the largest number of distinct words that
// they access in any one bank, minus 1. Only the first word of a wider access is examined, because
// the access is aligned and so its other words conflict in the same way.
uint32_t conflictsAmong(uint32_t lanes, const uint32_t* addresses, int32_t offset) {
  uint32_t words[kBanks][kLanes];
  uint8_t depths[kBanks] = {};
  uint32_t deepest = 1;
  for (const int lane : LanesOf{lanes}) {
    const uint32_t word = (addresses[lane] + offset) / kBankBytes;
    uint32_t* seen = words[word % kBanks];
    uint8_t& depth = depths[word % kBanks];
    if (depth > 0 && std::count(seen, seen + depth, word)) continue;
    seen[depth++] = word;
    deepest = std::max<uint32_t>(deepest, depth);
  }
  return deepest - 1;
}

// Returns the bank conflicts of one warp-wide access. The banks deliver 128 bytes at a time, so
// 8-byte accesses are served half a warp at a time, and 16-byte accesses a quarter at a time.
uint32_t countConflicts(uint32_t active, const uint32_t* addresses, int32_t offset,
                        uint32_t bytes) {
  const int width = kBanks * kBankBytes / std::max(bytes, kBankBytes);
  uint32_t conflicts = 0;
  for (int first = 0; first < kLanes; first += width) {
    conflicts += conflictsAmong(active & kAllLanes >> (kLanes - width) << first, addresses, offset);
  }
  return conflicts;
}

}  // namespace

void SharedMemory::startLaunch(uint32_t bytes, uint32_t cellBytes) {
  size_ = bytes;
  cellShift_ = __builtin_ctz(cellBytes);
  data_.resize(std::max(data_.size(), bytes / sizeof(LaneVector) + 1));
  writes_.resize(std::max<size_t>(writes_.size(), bytes / cellBytes + 1));
  reads_.resize(writes_.size());
  atomics_.resize(writes_.size());
}

void SharedMemory::passWarpBarrier(const Warp& warp) {
  now_ += kTick;
  for (const int lane : LanesOf{warp.active}) lastWarpBarrier_[warp.firstThread + lane] = now_;
}

inline bool SharedMemory::isUnordered(AccessStamp earlier, uint32_t thread) const {
  if (earlier < lastBarrier_ || earlier % kTick == thread) return false;
  const uint32_t other = earlier & kThreadMask;
  if (earlier & kOtherWarps || other / kLanes != thread / kLanes) return true;
  return std::min(lastWarpBarrier_[thread], lastWarpBarrier_[other]) <= earlier;
}

void SharedMemory::failRace(uint32_t cell, uint32_t thread, Access access, Access before) const {
  const auto& stamps =
      before == Access::Read ? reads_ : (before == Access::Write ? writes_ : atomics_);
  const uint32_t other = stamps[cell] & kThreadMask;
  failKernel(thread % kLanes, "shared-memory race at byte ", cell << cellShift_, ": a ",
             nameOf(access), " follows a ", nameOf(before), " by ",
             other == thread ? "another thread" : join("thread ", other),
             " with no barrier between");
}

[[gnu::always_inline]] inline void SharedMemory::record(uint32_t cell, uint32_t thread,
                                                        Access access) {
  if (isUnordered(writes_[cell], thread)) failRace(cell, thread, access, Access::Write);
  // Two reads never race, and neither do two atomics, so each is checked only against other kinds
  // of access.
  if (access != Access::Read && isUnordered(reads_[cell], thread)) {
    failRace(cell, thread, access, Access::Read);
  }
  if (access != Access::Atomic && lastAtomic_ >= lastBarrier_ &&
      isUnordered(atomics_[cell], thread)) {
    failRace(cell, thread, access, Access::Atomic);
  }
  if (access == Access::Write) {
    writes_[cell] = now_ | thread;
    return;
  }
  if (writes_[cell] < blockStart_) {
    failKernel(thread % kLanes, "read of unwritten shared memory at byte ", cell << cellShift_);
  }
  AccessStamp& last = (access == Access::Read ? reads_ : atomics_)[cell];
  AccessStamp others = 0;
  if (isUnordered(last, thread)) {
    const bool isSameWarp = (last & kThreadMask) / kLanes == thread / kLanes;
    others = (last & kOtherWarps) | (isSameWarp ? kOtherLanes : kOtherWarps);
  }
  last = now_ | others | thread;
}

// This is the vectorisable fast path for lanes that access consecutive addresses, with
// `1 << log2LaneCells` cells for each lane. It records the access only if no other thread has
// touched those cells since the last barrier and, for a read, if every cell has been written.
// Otherwise it returns false, and the caller checks each lane.
bool SharedMemory::recordUncontended(uint32_t firstCell, uint32_t firstThread, int log2LaneCells,
                                     Access access) {
  AccessStamp* writes = &writes_[firstCell];
  AccessStamp* reads = &reads_[firstCell];
  const uint64_t cells = kLanes << log2LaneCells;
  const int64_t barrier = lastBarrier_;
  const int64_t oldestWrite = access == Access::Read ? blockStart_ : 0;
  uint64_t hazards = 0;
  for (uint64_t i = 0; i < cells; ++i) {
    const AccessStamp thread = firstThread + (i >> log2LaneCells);
    const int64_t write = writes[i];
    const int64_t read = reads[i];
    hazards |= (writes[i] % kTick ^ thread) & -uint64_t{write >= barrier};
    hazards |= (reads[i] % kTick ^ thread) & -uint64_t{read >= barrier};
    hazards |= -uint64_t{write < oldestWrite};
  }
  if (hazards) return false;
  AccessStamp* stamps = access == Access::Read ? reads : writes;
  const AccessStamp first = now_ | firstThread;
  for (uint64_t i = 0; i < cells; ++i) stamps[i] = first + (i >> log2LaneCells);
  return true;
}

void SharedMemory::locate(const Warp& warp, const uint32_t* addresses, int32_t offset,
                          uint32_t bytes, Access access, HostPointers& pointers) {
  uint8_t* data = reinterpret_cast<uint8_t*>(data_.data());
  ++warp.counters->sharedAccesses;
  const uint32_t start = addresses[0] + offset;
  if (access == Access::Atomic) lastAtomic_ = now_;
  if (lastAtomic_ < lastBarrier_ && isContiguous(warp, addresses, bytes) &&
      !(start & (bytes - 1)) && uint64_t{start} + kLanes * bytes <= size_ &&
      recordUncontended(start >> cellShift_, warp.firstThread, __builtin_ctz(bytes) - cellShift_,
                        access)) {
    pointers.contiguous = data + start;
    return;
  }

  pointers.contiguous = nullptr;
  for (const int lane : LanesOf{warp.active}) {
    const uint32_t address = addresses[lane] + offset;
    if (uint64_t{address} + bytes > size_) {
      throw Fault{CUDA_ERROR_ILLEGAL_ADDRESS,
                  join("out-of-bounds shared ", nameOf(access), " of ", bytes, " bytes at byte ",
                       address, " of ", size_),
                  lane};
    }
    checkAlignment("shared", address, bytes, access, lane);
    const uint32_t endCell = (address + bytes) >> cellShift_;
    for (uint32_t cell = address >> cellShift_; cell < endCell; ++cell) {
      record(cell, warp.firstThread + lane, access);
    }
    pointers.lane[lane] = data + address;
  }
  warp.counters->bankConflicts += countConflicts(warp.active, addresses, offset, bytes);
}

}  // namespace sim
