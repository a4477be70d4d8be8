// This pass speeds up simulation by moving the ops (interpreter steps) whose result is the same in
// every thread to a prologue that runs once per launch. Only variables that are assigned in a
// single place are moved. Such a variable is undefined until that assignment, so it is safe to
// assign it before any thread starts.

#include <algorithm>
#include <numeric>
#include <tuple>

#include "ptx/draft.h"

namespace sim {
namespace {

class Hoister {
 public:
  explicit Hoister(Draft& draft)
      : draft_(draft), definitions_(draft.variables.size()), alias_(draft.variables.size()) {
    std::iota(alias_.begin(), alias_.end(), 0);
    for (const DraftBlock& block : draft.blocks) {
      for (const DraftOp& op : block.ops) {
        for (int i = 0; i < op.results; ++i) ++definitions_[op.op.operands[i]];
      }
    }
  }

  void run() {
    for (DraftBlock& block : draft_.blocks) {
      std::vector<DraftOp> kept;
      for (DraftOp& op : block.ops) {
        resolveAliases(op);
        if (!hoist(op)) kept.push_back(op);
      }
      block.ops = std::move(kept);
    }
    // When a copy or a duplicate op is removed, its result becomes an alias of the variable with
    // the same value. Aliases are resolved a second time here, because in a loop a variable can be
    // used in an earlier basic block than the one that defines it.
    for (DraftBlock& block : draft_.blocks) {
      for (DraftOp& op : block.ops) resolveAliases(op);
      block.condition = alias_[block.condition];
      block.members = alias_[block.members];
    }
  }

 private:
  void resolveAliases(DraftOp& op) const {
    for (Operand& operand : op.op.operands) operand = alias_[operand];
  }

  bool hoist(const DraftOp& op) {
    if (op.effect == Effect::Immovable || op.effect == Effect::ReadGlobal) return false;
    const auto& operands = op.op.operands;
    Variable::Kind kind = Variable::Constant;
    for (int i = op.results; i < op.operands; ++i) {
      kind = std::max(kind, draft_.variables[operands[i]].kind);
    }
    if (op.effect == Effect::ReadParameter) {
      // A parameter load is hoisted only if its address is a constant. A computed address could be
      // out of bounds in a branch that this launch never takes, and hoisting would make it fault.
      if (kind != Variable::Constant) return false;
      kind = Variable::PerLaunch;
    }
    if (kind > Variable::PerLaunch) return false;
    for (int i = 0; i < op.results; ++i) {
      if (definitions_[operands[i]] != 1) return false;
    }

    if (op.effect == Effect::Copy) {
      alias_[operands[0]] = operands[1];
      return true;
    }
    auto sources = operands;
    std::fill_n(sources.begin(), op.results, 0);
    const auto [equivalent, isNew] = computed_.emplace(
        Computation{reinterpret_cast<uintptr_t>(op.op.run), sources, op.op.offset}, op.op);
    for (int i = 0; i < op.results; ++i) {
      alias_[operands[i]] = equivalent->second.operands[i];
      if (isNew) draft_.variables[operands[i]].kind = kind;
    }
    if (isNew) draft_.prologue.push_back(op);
    return true;
  }

  using Computation = std::tuple<uintptr_t, decltype(Op::operands), int32_t>;

  Draft& draft_;
  std::vector<int> definitions_;
  std::vector<Operand> alias_;
  std::map<Computation, Op> computed_;
};

}  // namespace

void hoistInvariants(Draft& draft) { Hoister(draft).run(); }

}  // namespace sim
