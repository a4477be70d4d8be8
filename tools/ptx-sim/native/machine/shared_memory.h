// A block's shared memory. Each cell remembers who last wrote and read it, and when, so a race
// is found whichever order the warps happen to run in.

#pragma once

#include "machine/request.h"

namespace sim {

class SharedMemory {
 public:
  // A cell is as wide as the kernel's narrowest access, so no access splits one.
  void startLaunch(uint32_t bytes, uint32_t cellBytes);
  void startBlock() { blockStart_ = passBarrier(); }
  uint64_t passBarrier() { return lastBarrier_ = now_ += kTick; }
  void passWarpBarrier(const Warp& warp);

  void locate(const Warp& warp, const uint32_t* addresses, int32_t offset, uint32_t bytes,
              Access access, Places& places);

 private:
  // A time, flags and a thread. Time only grows, so nothing is ever cleared.
  using Stamp = uint64_t;
  static constexpr Stamp kThreadMask = 1023;
  static constexpr Stamp kOtherLanes = 1 << 10;  // Others in the reader's warp read it too.
  static constexpr Stamp kOtherWarps = 1 << 11;
  static constexpr Stamp kTick = 1 << 12;

  bool isUnordered(Stamp earlier, uint32_t thread) const;
  void record(uint32_t cell, uint32_t thread, Access access);
  bool recordPrivateRun(uint32_t firstCell, uint32_t firstThread, int spread, Access access);
  [[noreturn]] void failRace(uint32_t cell, uint32_t thread, Access access, Access before) const;

  std::vector<Plane> data_;
  std::vector<Stamp> writes_;
  std::vector<Stamp> reads_;
  std::vector<Stamp> atomics_;
  uint32_t size_ = 0;
  int cellShift_ = 0;
  Stamp now_ = 0;
  Stamp blockStart_ = 0;
  Stamp lastBarrier_ = 0;
  Stamp lastAtomic_ = 0;
  Stamp lastWarpBarrier_[kThreadMask + 1] = {};
};

}  // namespace sim
