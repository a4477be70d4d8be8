// A `Draft` is the intermediate representation of a kernel while it is compiled from PTX statements
// to ops, the steps that the simulator's interpreter executes. This file declares `Draft` and the
// compiler's passes over it.

#pragma once

#include "machine/kernel.h"
#include "ptx/syntax.h"

namespace sim {

struct Variable {
  // `Kind` says whether a value is fixed, or can differ between launches, thread blocks or lanes.
  // The kinds are in order of increasing variation. A `Constant` is computed from literals alone.
  // An op's result varies as much as its most varying source.
  enum Kind { Literal, Constant, PerLaunch, PerBlock, PerLane } kind = PerLane;
  bool isWide = false;
  uint64_t bits = 0;  // Only a `Literal` has its value here.
};

enum class Effect {
  None,
  Copy,           // The op copies its source to its result.
  ReadParameter,  // The op reads a kernel parameter, and faults if the address is bad.
  Immovable,      // The op has a side effect or uses other lanes, so it must stay in its block.
  ReadGlobal,     // The op loads global memory. It must stay too, and its results arrive late.
};

struct DraftOp {
  Op op;
  int results;
  int operands;
  Effect effect;
};

struct DraftBlock : BasicBlock {
  size_t firstStatement = 0;
  size_t endStatement = 0;
  std::optional<Value> guard;  // This is the predicate of a conditional branch.
  std::vector<DraftOp> ops;

  std::vector<uint32_t> successors() const {
    if (end == End::Exit) return {};
    if (end == End::Branch) return {next, taken};
    return {next};
  }
};

struct Draft {
  std::vector<Variable> variables;
  std::vector<DraftOp> prologue;
  std::vector<DraftBlock> blocks;
};

// Splits a kernel into basic blocks. They are ordered so that each comes before its successors,
// except along a loop's back edge, and so that each loop's blocks are contiguous.
std::vector<DraftBlock> findBlocks(const Entry& entry);

// Moves the ops that depend only on literals, kernel parameters and the launch dimensions to the
// prologue, which runs once per launch.
void hoistInvariants(Draft& draft);

// Records where each basic block starts loads from global memory and where it uses their results,
// so that the simulator can count how often a warp would wait for memory.
void findLoadSteps(Draft& draft);

// Assigns each variable a register or, if its kind is not `PerLane`, a place in the kernel's
// constants, and writes the final ops and basic blocks to `kernel`. Variables that are never live
// at the same time use the same register.
void allocateRegisters(const Draft& draft, Kernel& kernel);

Kernel compile(const ModuleIndex& index, const std::string& name);

}  // namespace sim
