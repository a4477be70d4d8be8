// This pass finds where a warp would stall on global memory, so that the simulator can count
// those stalls in `Counters::loadWaits`. A warp stalls when it first uses a loaded value, and not
// when it issues the load. A `mov` does not count as a use, because ptxas gives its source and
// result the same register.

#include <unordered_map>

#include "ptx/draft.h"

namespace sim {
namespace {

// Maps each variable to the set of global loads whose result it may hold.
using Origins = std::unordered_map<Operand, Loads>;

void followCopies(const Draft& draft, Origins& origins) {
  for (bool grew = true; grew;) {
    grew = false;
    for (const DraftBlock& block : draft.blocks) {
      for (const DraftOp& op : block.ops) {
        if (op.effect != Effect::Copy || !origins.count(op.op.operands[1])) continue;
        const Loads source = origins[op.op.operands[1]];
        Loads& result = origins[op.op.operands[0]];
        grew |= (source & ~result).any();
        result |= source;
      }
    }
  }
}

}  // namespace

void findLoadSteps(Draft& draft) {
  Origins origins;
  std::unordered_map<const DraftOp*, size_t> numbers;
  for (const DraftBlock& block : draft.blocks) {
    for (const DraftOp& op : block.ops) {
      if (op.effect != Effect::ReadGlobal) continue;
      const size_t number = numbers.size() % Loads().size();
      numbers[&op] = number;
      for (int i = 0; i < op.results; ++i) origins[op.op.operands[i]].set(number);
    }
  }
  followCopies(draft, origins);

  for (DraftBlock& block : draft.blocks) {
    std::vector<LoadStep>& steps = block.loadSteps;
    for (const DraftOp& op : block.ops) {
      for (int i = op.results; i < op.operands && op.effect != Effect::Copy; ++i) {
        const auto origin = origins.find(op.op.operands[i]);
        if (origin == origins.end()) continue;
        if (steps.empty() || steps.back().issued.any()) steps.emplace_back();
        steps.back().needed |= origin->second;
      }
      if (op.effect != Effect::ReadGlobal) continue;
      if (steps.empty()) steps.emplace_back();
      steps.back().issued.set(numbers[&op]);
    }
  }
}

}  // namespace sim
