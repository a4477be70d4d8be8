// A thread block's shared memory, with a race detector. The memory is divided into cells, and each
// cell records which thread last wrote and read it, and when. A race is therefore found in whatever
// order the simulator runs the warps.

#pragma once

#include "machine/request.h"

namespace sim {

class SharedMemory {
 public:
  // Prepares `bytes` of shared memory for a launch. `cellBytes` is the size of the kernel's
  // narrowest shared access, so that every access covers whole cells.
  void startLaunch(uint32_t bytes, uint32_t cellBytes);
  void startBlock() { blockStart_ = passBarrier(); }
  uint64_t passBarrier() { return lastBarrier_ = now_ += kTick; }
  void passWarpBarrier(const Warp& warp);

  void locate(const Warp& warp, const uint32_t* addresses, int32_t offset, uint32_t bytes,
              Access access, HostPointers& pointers);

 private:
  // A stamp records one access to a cell: the thread index in the low 10 bits, then two flags, and
  // then a time that advances by `kTick` at each barrier. Old stamps never need clearing, because
  // their times are earlier than the start of the current thread block.
  using AccessStamp = uint64_t;
  static constexpr AccessStamp kThreadMask = 1023;
  // These flags say that, besides the stamp's thread, other lanes of its warp or threads of other
  // warps also accessed the cell, with no barrier between.
  static constexpr AccessStamp kOtherLanes = 1 << 10;
  static constexpr AccessStamp kOtherWarps = 1 << 11;
  static constexpr AccessStamp kTick = 1 << 12;

  bool isUnordered(AccessStamp earlier, uint32_t thread) const;
  void record(uint32_t cell, uint32_t thread, Access access);
  bool recordUncontended(uint32_t firstCell, uint32_t firstThread, int log2LaneCells,
                         Access access);
  [[noreturn]] void failRace(uint32_t cell, uint32_t thread, Access access, Access before) const;

  std::vector<LaneVector> data_;
  std::vector<AccessStamp> writes_;
  std::vector<AccessStamp> reads_;
  std::vector<AccessStamp> atomics_;
  uint32_t size_ = 0;
  int cellShift_ = 0;
  AccessStamp now_ = 0;
  AccessStamp blockStart_ = 0;
  AccessStamp lastBarrier_ = 0;
  AccessStamp lastAtomic_ = 0;
  AccessStamp lastWarpBarrier_[kThreadMask + 1] = {};
};

}  // namespace sim
