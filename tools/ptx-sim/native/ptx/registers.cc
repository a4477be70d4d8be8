// A linear-scan register allocator. PTX from nvcc declares thousands of virtual registers, and
// reusing storage between them keeps a warp's state in the CPU's L1 cache.
//
// Reuse is safe even when lanes diverge, because each lane writes only its own element of a
// register. A lane's element lies at a different offset in a 64-bit register than in a 32-bit one,
// so the two widths never share storage.

#include <algorithm>
#include <queue>

#include "ptx/draft.h"

namespace sim {
namespace {

struct Lifetime {
  uint32_t first = ~0u;
  uint32_t last = 0;

  void cover(uint32_t time) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
};

// Returns each variable's live interval, as positions in the list of all the kernel's ops
// (interpreter steps), taken in the order of the basic blocks. The variable is dead
// outside that interval.
std::vector<Lifetime> findLifetimes(const Draft& draft) {
  const size_t count = draft.variables.size();
  std::vector<Lifetime> lifetimes(count);
  std::vector<std::vector<uint32_t>> setIn(count), neededBy(count);
  std::vector<std::vector<uint32_t>> predecessors(draft.blocks.size());
  std::vector<Lifetime> spans(draft.blocks.size());

  uint32_t time = 0;
  for (uint32_t index = 0; index < draft.blocks.size(); ++index) {
    const DraftBlock& block = draft.blocks[index];
    const auto read = [&](Operand variable) {
      lifetimes[variable].cover(time);
      const bool isSetHere = !setIn[variable].empty() && setIn[variable].back() == index;
      if (!isSetHere) neededBy[variable].push_back(index);
    };
    spans[index].cover(time);
    for (const DraftOp& op : block.ops) {
      for (int i = op.results; i < op.operands; ++i) read(op.op.operands[i]);
      for (int i = 0; i < op.results; ++i) {
        lifetimes[op.op.operands[i]].cover(time);
        setIn[op.op.operands[i]].push_back(index);
      }
      ++time;
    }
    if (block.end == BasicBlock::End::Branch) read(block.condition);
    spans[index].cover(time++);
    for (const uint32_t next : block.successors()) predecessors[next].push_back(index);
  }

  // A variable is live along every path from a definition to a use. Extend its interval by walking
  // back from each use through the predecessor blocks, stopping at those that define it.
  std::vector<Operand> seenFor(draft.blocks.size(), ~0u);
  for (Operand variable = kSpecialCount; variable < count; ++variable) {
    if (draft.variables[variable].kind != Variable::PerLane) continue;
    const std::vector<uint32_t>& definitions = setIn[variable];
    for (std::vector<uint32_t>& pending = neededBy[variable]; !pending.empty();) {
      const uint32_t block = pending.back();
      pending.pop_back();
      if (seenFor[block] == variable) continue;
      seenFor[block] = variable;
      lifetimes[variable].cover(spans[block].first);
      for (const uint32_t before : predecessors[block]) {
        lifetimes[variable].cover(spans[before].last);
        if (!std::binary_search(definitions.begin(), definitions.end(), before)) {
          pending.push_back(before);
        }
      }
    }
  }
  return lifetimes;
}

Operand placeConstant(const Variable& variable, std::vector<LaneVector>& constants) {
  const size_t first = constants.size();
  constants.resize(first + (variable.isWide ? 2 : 1));
  if (variable.isWide) {
    std::fill_n(reinterpret_cast<uint64_t*>(&constants[first]), kLanes, variable.bits);
  } else {
    std::fill_n(constants[first].lane, kLanes, variable.bits);
  }
  return first * sizeof(LaneVector) | kInConstants;
}

std::vector<Operand> placeVariables(const Draft& draft, Kernel& kernel) {
  const std::vector<Lifetime> lifetimes = findLifetimes(draft);
  std::vector<Operand> locations(draft.variables.size());
  std::vector<std::pair<uint32_t, Operand>> starts;
  for (Operand variable = 0; variable < locations.size(); ++variable) {
    if (draft.variables[variable].kind != Variable::PerLane) {
      locations[variable] = placeConstant(draft.variables[variable], kernel.constants);
    } else if (variable < kSpecialCount) {
      locations[variable] = kernel.registerVectors++ * sizeof(LaneVector);
    } else if (lifetimes[variable].first <= lifetimes[variable].last) {
      starts.emplace_back(lifetimes[variable].first, variable);
    }
  }
  std::sort(starts.begin(), starts.end());

  using IntervalEnd = std::pair<uint32_t, Operand>;
  std::priority_queue<IntervalEnd, std::vector<IntervalEnd>, std::greater<>> ends;
  std::vector<Operand> freeByWidth[2];
  for (const auto& [time, variable] : starts) {
    for (; !ends.empty() && ends.top().first < time; ends.pop()) {
      const Operand dead = ends.top().second;
      freeByWidth[draft.variables[dead].isWide].push_back(locations[dead]);
    }
    const bool isWide = draft.variables[variable].isWide;
    std::vector<Operand>& freeRegisters = freeByWidth[isWide];
    if (freeRegisters.empty()) {
      freeRegisters.push_back(kernel.registerVectors * sizeof(LaneVector));
      kernel.registerVectors += isWide ? 2 : 1;
    }
    locations[variable] = freeRegisters.back();
    freeRegisters.pop_back();
    ends.emplace(lifetimes[variable].last, variable);
  }
  return locations;
}

}  // namespace

void allocateRegisters(const Draft& draft, Kernel& kernel) {
  const std::vector<Operand> locations = placeVariables(draft, kernel);
  const auto append = [&](const std::vector<DraftOp>& drafts, std::vector<Op>& ops) {
    for (const DraftOp& op : drafts) {
      for (Operand& operand : ops.emplace_back(op.op).operands) operand = locations[operand];
    }
  };
  append(draft.prologue, kernel.prologue);
  for (const DraftBlock& drafted : draft.blocks) {
    BasicBlock& block = kernel.basicBlocks.emplace_back(drafted);
    block.firstOp = kernel.ops.size();
    append(drafted.ops, kernel.ops);
    block.endOp = kernel.ops.size();
    block.condition = locations[block.condition];
    block.members = locations[block.members];
    kernel.hasBarrier |= block.end == BasicBlock::End::Barrier;
  }
}

}  // namespace sim
