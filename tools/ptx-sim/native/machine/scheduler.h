// Runs one warp until it exits or reaches a barrier. Lanes that diverge at a branch form groups,
// one for each basic block that some lanes will run next. The group at the lowest-numbered basic
// block runs first, so it catches up with the groups that are ahead and merges with them.

#pragma once

#include "machine/warp.h"

namespace sim {

class Scheduler {
 public:
  // Runs `warp` from the basic block `firstBlock`. On return, every lane is in the mask `exited` or
  // in the mask `atBarrier`. A kernel error throws a `Fault`, and sets `faultLine`.
  void run(const Kernel& kernel, Warp& warp, uint32_t firstBlock);

  uint32_t exited = 0;
  uint32_t atBarrier = 0;
  uint32_t barrierBlock = 0;
  int faultLine = 0;

 private:
  struct Group {
    uint32_t block;
    uint32_t lanes;
    bool isWaiting;  // The group waits at a shuffle or vote for lanes that have not arrived.
  };

  void runGroup(const Kernel& kernel, Warp& warp, uint32_t index);
  void enqueue(uint32_t block, uint32_t lanes, bool isWaiting = false);
  uint32_t readyLanes(const Warp& warp, const BasicBlock& block) const;

  Group groups_[kLanes];  // The groups are sorted by basic block, highest first.
  int groupCount_ = 0;
};

}  // namespace sim
