// nvcc names thousands of registers; sharing them keeps a warp's state in the nearest cache.
// Sharing is sound under divergence, as a lane only ever writes its own part of a slot, and
// slots of different widths are kept apart.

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

// The span, in the blocks' order, outside which each variable is dead.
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
    if (block.end == Block::End::Branch) read(block.condition);
    spans[index].cover(time++);
    for (const uint32_t next : block.successors()) predecessors[next].push_back(index);
  }

  // Walks back from each use until it meets a definition.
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

Operand placeConstant(const Variable& variable, std::vector<Plane>& constants) {
  const size_t first = constants.size();
  constants.resize(first + (variable.isWide ? 2 : 1));
  if (variable.isWide) {
    std::fill_n(reinterpret_cast<uint64_t*>(&constants[first]), kLanes, variable.bits);
  } else {
    std::fill_n(constants[first].lane, kLanes, variable.bits);
  }
  return first * sizeof(Plane) | kInConstants;
}

std::vector<Operand> placeVariables(const Draft& draft, Kernel& kernel) {
  const std::vector<Lifetime> lifetimes = findLifetimes(draft);
  std::vector<Operand> places(draft.variables.size());
  std::vector<std::pair<uint32_t, Operand>> births;
  for (Operand variable = 0; variable < places.size(); ++variable) {
    if (draft.variables[variable].kind != Variable::PerLane) {
      places[variable] = placeConstant(draft.variables[variable], kernel.constants);
    } else if (variable < kSpecialCount) {
      places[variable] = kernel.registerPlanes++ * sizeof(Plane);
    } else if (lifetimes[variable].first <= lifetimes[variable].last) {
      births.emplace_back(lifetimes[variable].first, variable);
    }
  }
  std::sort(births.begin(), births.end());

  using Death = std::pair<uint32_t, Operand>;
  std::priority_queue<Death, std::vector<Death>, std::greater<>> deaths;
  std::vector<Operand> vacantByWidth[2];
  for (const auto& [time, variable] : births) {
    for (; !deaths.empty() && deaths.top().first < time; deaths.pop()) {
      const Operand dead = deaths.top().second;
      vacantByWidth[draft.variables[dead].isWide].push_back(places[dead]);
    }
    const bool isWide = draft.variables[variable].isWide;
    std::vector<Operand>& vacant = vacantByWidth[isWide];
    if (vacant.empty()) {
      vacant.push_back(kernel.registerPlanes * sizeof(Plane));
      kernel.registerPlanes += isWide ? 2 : 1;
    }
    places[variable] = vacant.back();
    vacant.pop_back();
    deaths.emplace(lifetimes[variable].last, variable);
  }
  return places;
}

}  // namespace

void assignSlots(const Draft& draft, Kernel& kernel) {
  const std::vector<Operand> places = placeVariables(draft, kernel);
  const auto append = [&](const std::vector<DraftOp>& drafts, std::vector<Op>& ops) {
    for (const DraftOp& op : drafts) {
      for (Operand& operand : ops.emplace_back(op.op).operands) operand = places[operand];
    }
  };
  append(draft.prologue, kernel.prologue);
  for (const DraftBlock& drafted : draft.blocks) {
    Block& block = kernel.blocks.emplace_back(drafted);
    block.firstOp = kernel.ops.size();
    append(drafted.ops, kernel.ops);
    block.endOp = kernel.ops.size();
    block.condition = places[block.condition];
    block.members = places[block.members];
    kernel.hasBarrier |= block.end == Block::End::Barrier;
  }
}

}  // namespace sim
