// A PTX kernel, compiled to the form that the simulator interprets. Each PTX instruction becomes
// one or more `Op`s, and an op's handler executes it for all 32 lanes of a warp.

#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string>
#include <vector>

namespace sim {

constexpr int kLanes = 32;
constexpr uint32_t kAllLanes = ~0u;

// The storage of one 32-bit register for every lane of a warp. A 64-bit register takes two of
// these. A predicate is stored as all ones or all zeros, so the bitwise instructions work on it
// too.
struct alignas(64) LaneVector {
  uint32_t lane[kLanes];
};

// Identifies a source or result of an op. While the kernel is being compiled, it is the index of a
// variable, which is a PTX register, a temporary or a literal. After register allocation it is a
// byte offset into the warp's registers or, if the `kInConstants` bit is set, into
// `Kernel::constants`.
using Operand = uint32_t;
constexpr Operand kInConstants = 1;

struct Warp;
struct Op;
using Handler = void (*)(Warp&, const Op&);

struct Op {
  Handler run;
  std::array<Operand, 6> operands;  // The results come first, and then the sources.
  int32_t offset;                   // A load or store adds this to its address.
  int32_t line;
};

// A set of the kernel's global-memory load instructions. The loads are numbered in order, and load
// n is bit n modulo 512, so in a kernel with more than 512 some share a bit.
using Loads = std::bitset<512>;

// A part of a basic block that first uses the results of the `needed` loads, and then starts the
// `issued` loads. These steps let the simulator count how often a warp would stall on memory.
struct LoadStep {
  Loads needed;
  Loads issued;
};

// A straight run of ops that ends in a jump, branch, barrier or exit. Basic blocks are numbered so
// that, when lanes diverge, running the lowest-numbered one first makes the warp reconverge.
struct BasicBlock {
  enum class End : uint8_t { Jump, Branch, Barrier, Exit };

  uint32_t firstOp = 0;
  uint32_t endOp = 0;
  uint32_t instructions = 0;  // This counts PTX instructions, which may be fewer than the ops.
  End end = End::Jump;
  // `isCollective` is true if the basic block starts with a shuffle, vote or warp
  // barrier. `members` is then the operand that holds the mask of the lanes for which
  // that instruction waits.
  bool isCollective = false;
  Operand members = 0;
  Operand condition = 0;
  uint32_t next = 0;
  uint32_t taken = 0;
  int32_t endLine = 0;
  std::vector<LoadStep> loadSteps;
};

// The fixed variable indices (see `Operand`) of the special registers %tid, %laneid, %ctaid, %ntid
// and %nctaid. All but %laneid take three indices, for x, y and z. Those before `kBlockIndex`
// differ between lanes.
enum Special : Operand {
  kThreadIndex = 0,
  kLaneIndex = 3,
  kBlockIndex = 4,
  kBlockSize = 7,
  kGridSize = 10,
  kSpecialCount = 13,
};

struct Parameter {
  uint32_t offset;
  uint32_t bytes;
};

struct Kernel {
  std::string name;
  std::vector<Parameter> parameters;
  uint32_t parameterBytes = 0;
  uint32_t maxThreads = 0;
  uint32_t staticSharedBytes = 0;
  uint32_t narrowestSharedAccess = 16;
  bool hasBarrier = false;

  // The prologue runs once per launch, and computes the values that are the same in every thread.
  std::vector<Op> prologue;
  std::vector<Op> ops;
  std::vector<BasicBlock> basicBlocks;
  std::vector<LaneVector> constants;
  uint32_t registerVectors = 0;
};

}  // namespace sim
