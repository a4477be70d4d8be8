// Implements the scheduling of one warp's divergent lanes. In this file a block is always a basic
// block of the kernel, and a group is the set of lanes that will run the same block next. Blocks
// are numbered so that running the lowest first makes the groups reconverge.

#include "machine/scheduler.h"

#include "fault.h"

namespace sim {

void Scheduler::enqueue(uint32_t block, uint32_t lanes, bool isWaiting) {
  int at = groupCount_;
  while (at > 0 && groups_[at - 1].block < block) --at;
  if (at > 0 && groups_[at - 1].block == block) {
    groups_[at - 1].lanes |= lanes;
    groups_[at - 1].isWaiting = isWaiting;
    return;
  }
  Group carried = {block, lanes, isWaiting};
  for (++groupCount_; at < groupCount_; ++at) std::swap(carried, groups_[at]);
}

// For a block that starts with a shuffle, vote or warp barrier, returns the active lanes that can
// execute it now. A lane is ready when every lane in its member mask is active too.
uint32_t Scheduler::readyLanes(const Warp& warp, const BasicBlock& block) const {
  const uint32_t* members = warp.at<uint32_t>(block.members);
  if (warp.active == warp.present && members[0] == kAllLanes && isUniform(members)) {
    return warp.active;
  }
  uint32_t ready = 0;
  for (const int lane : LanesOf{warp.active}) {
    if (!(members[lane] >> lane & 1)) {
      failKernel(lane, "the member mask ", hex(members[lane]), " leaves out its own lane");
    }
    if (!(members[lane] & warp.present & ~warp.active)) ready |= 1u << lane;
  }
  return ready;
}

// Runs the active lanes, starting at the basic block `index`. It stops when they diverge,
// exit, have to wait, or catch up with or overtake another group in the order of the blocks.
// The lowest-numbered block always runs first, so that group must then merge with these
// lanes or run before them.
void Scheduler::runGroup(const Kernel& kernel, Warp& warp, uint32_t index) {
  const uint32_t lanes = warp.active;
  const uint32_t lowestOther = groupCount_ ? groups_[groupCount_ - 1].block : ~0u;
  const Op* const ops = kernel.ops.data();
  const Op* op = nullptr;
  try {
    do {
      const BasicBlock& block = kernel.basicBlocks[index];
      op = ops + block.firstOp;
      if (block.isCollective) {
        const uint32_t ready = readyLanes(warp, block);
        if (ready != lanes) {
          enqueue(index, lanes & ~ready, true);
          warp.active = ready;
          warp.isConverged = false;
          if (ready) runGroup(kernel, warp, index);
          return;
        }
      }
      for (const Op* end = ops + block.endOp; op != end; ++op) op->run(warp, *op);
      warp.counters->warpInstructions += block.instructions;
      for (const LoadStep& step : block.loadSteps) {
        if ((warp.pendingLoads & step.needed).any()) {
          ++warp.counters->loadWaits;
          warp.pendingLoads.reset();
        }
        warp.pendingLoads |= step.issued;
      }

      if (block.end == BasicBlock::End::Branch) {
        const uint32_t taking = trueLanes(warp.at<uint32_t>(block.condition)) & lanes;
        if (taking != 0 && taking != lanes) {
          enqueue(block.taken, taking);
          return enqueue(block.next, lanes & ~taking);
        }
        index = taking ? block.taken : block.next;
      } else if (block.end == BasicBlock::End::Jump) {
        index = block.next;
      } else if (block.end == BasicBlock::End::Exit) {
        exited |= lanes;
        return;
      } else {
        if (atBarrier && barrierBlock != index) {
          faultLine = block.endLine;
          failKernel(firstLane(lanes), "lanes of one warp wait at different barriers");
        }
        atBarrier |= lanes;
        barrierBlock = index;
        return;
      }
    } while (index < lowestOther);
  } catch (const Fault&) {
    if (!faultLine) faultLine = op->line;
    throw;
  }
  enqueue(index, lanes);
}

void Scheduler::run(const Kernel& kernel, Warp& warp, uint32_t firstBlock) {
  exited = atBarrier = faultLine = groupCount_ = 0;
  enqueue(firstBlock, warp.present);
  while (groupCount_ > 0) {
    int at = groupCount_ - 1;
    while (at > 0 && groups_[at].isWaiting) --at;
    Group group = groups_[at];
    if (group.isWaiting) {
      const BasicBlock& block = kernel.basicBlocks[group.block];
      const int lane = firstLane(group.lanes);
      const uint32_t absent = warp.at<uint32_t>(block.members)[lane] & warp.present & ~group.lanes;
      faultLine = kernel.ops[block.firstOp].line;
      failKernel(lane, "a shuffle or vote names lanes ", hex(absent), ", which never reach it");
    }
    for (--groupCount_; at < groupCount_; ++at) groups_[at] = groups_[at + 1];
    warp.active = group.lanes;
    warp.isConverged = (group.lanes | exited) == warp.present;
    runGroup(kernel, warp, group.block);
  }
}

}  // namespace sim
