// Runs one warp until it exits or reaches a barrier. Lanes that part ways form groups, and the
// group at the lowest block runs first, so the others wait where it will catch up with them.

#pragma once

#include "machine/warp.h"

namespace sim {

class Scheduler {
 public:
  // Returns with all lanes exited or at one barrier, or throws a Fault.
  void run(const Kernel& kernel, Warp& warp, uint32_t firstBlock);

  uint32_t exited = 0;
  uint32_t atBarrier = 0;
  uint32_t barrierBlock = 0;
  int faultLine = 0;

 private:
  struct Group {
    uint32_t block;
    uint32_t lanes;
    bool isWaiting;  // At a collective instruction, for lanes that have not arrived.
  };

  void runGroup(const Kernel& kernel, Warp& warp, uint32_t index);
  void park(uint32_t block, uint32_t lanes, bool isWaiting = false);
  uint32_t readyLanes(const Warp& warp, const Block& block) const;

  Group groups_[kLanes];  // Highest block first.
  int groupCount_ = 0;
};

}  // namespace sim
