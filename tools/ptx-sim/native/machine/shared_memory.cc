#include "machine/shared_memory.h"

#include <algorithm>

namespace sim {
namespace {

constexpr uint32_t kBanks = 32;
constexpr uint32_t kBankBytes = 4;

// The passes beyond the first that some lanes need: the most different words in one bank, less 1.
// A wide access is aligned, so its first word stands for the rest.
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

// The banks serve 128 bytes a pass: 8-byte accesses by half warps, 16-byte ones by quarters.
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
  data_.resize(std::max(data_.size(), bytes / sizeof(Plane) + 1));
  writes_.resize(std::max<size_t>(writes_.size(), bytes / cellBytes + 1));
  reads_.resize(writes_.size());
  atomics_.resize(writes_.size());
}

void SharedMemory::passWarpBarrier(const Warp& warp) {
  now_ += kTick;
  for (const int lane : LanesOf{warp.active}) lastWarpBarrier_[warp.firstThread + lane] = now_;
}

inline bool SharedMemory::isUnordered(Stamp earlier, uint32_t thread) const {
  if (earlier < lastBarrier_ || earlier % kTick == thread) return false;
  const uint32_t other = earlier & kThreadMask;
  if (earlier & kOtherWarps || other / kLanes != thread / kLanes) return true;
  return std::min(lastWarpBarrier_[thread], lastWarpBarrier_[other]) <= earlier;
}

void SharedMemory::failRace(uint32_t cell, uint32_t thread, Access access, Access before) const {
  const auto& stamps =
      before == Access::Read ? reads_ : (before == Access::Write ? writes_ : atomics_);
  const uint32_t other = stamps[cell] & kThreadMask;
  throw Fault{
      CUDA_ERROR_LAUNCH_FAILED,
      join("shared-memory race at byte ", cell << cellShift_, ": a ", nameOf(access), " follows a ",
           nameOf(before), " by ", other == thread ? "another thread" : join("thread ", other),
           " with no barrier between"),
      static_cast<int>(thread % kLanes)};
}

[[gnu::always_inline]] inline void SharedMemory::record(uint32_t cell, uint32_t thread,
                                                        Access access) {
  if (isUnordered(writes_[cell], thread)) failRace(cell, thread, access, Access::Write);
  // Reads do not race with reads, nor atomics with atomics.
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
    throw Fault{CUDA_ERROR_LAUNCH_FAILED,
                join("read of unwritten shared memory at byte ", cell << cellShift_),
                static_cast<int>(thread % kLanes)};
  }
  Stamp& last = (access == Access::Read ? reads_ : atomics_)[cell];
  Stamp others = 0;
  if (isUnordered(last, thread)) {
    const bool isSameWarp = (last & kThreadMask) / kLanes == thread / kLanes;
    others = (last & kOtherWarps) | (isSameWarp ? kOtherLanes : kOtherWarps);
  }
  last = now_ | others | thread;
}

// The common case, in loops that vectorise: since the last barrier, nobody else has touched the
// `1 << spread` cells of any lane.
bool SharedMemory::recordPrivateRun(uint32_t firstCell, uint32_t firstThread, int spread,
                                    Access access) {
  Stamp* writes = &writes_[firstCell];
  Stamp* reads = &reads_[firstCell];
  const uint64_t cells = kLanes << spread;
  const int64_t barrier = lastBarrier_;
  const int64_t oldestWrite = access == Access::Read ? blockStart_ : 0;
  uint64_t doubts = 0;
  for (uint64_t i = 0; i < cells; ++i) {
    const Stamp thread = firstThread + (i >> spread);
    const int64_t write = writes[i];
    const int64_t read = reads[i];
    doubts |= (writes[i] % kTick ^ thread) & -uint64_t{write >= barrier};
    doubts |= (reads[i] % kTick ^ thread) & -uint64_t{read >= barrier};
    doubts |= -uint64_t{write < oldestWrite};
  }
  if (doubts) return false;
  Stamp* stamps = access == Access::Read ? reads : writes;
  const Stamp first = now_ | firstThread;
  for (uint64_t i = 0; i < cells; ++i) stamps[i] = first + (i >> spread);
  return true;
}

void SharedMemory::locate(const Warp& warp, const uint32_t* addresses, int32_t offset,
                          uint32_t bytes, Access access, Places& places) {
  uint8_t* data = reinterpret_cast<uint8_t*>(data_.data());
  ++warp.counters->sharedAccesses;
  const uint32_t start = addresses[0] + offset;
  if (access == Access::Atomic) lastAtomic_ = now_;
  if (lastAtomic_ < lastBarrier_ && isRun(warp, addresses, bytes) && !(start & (bytes - 1)) &&
      uint64_t{start} + kLanes * bytes <= size_ &&
      recordPrivateRun(start >> cellShift_, warp.firstThread, __builtin_ctz(bytes) - cellShift_,
                       access)) {
    places.run = data + start;
    return;
  }

  places.run = nullptr;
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
    places.lane[lane] = data + address;
  }
  warp.counters->bankConflicts += countConflicts(warp.active, addresses, offset, bytes);
}

}  // namespace sim
