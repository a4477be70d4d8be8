// Helpers for the operands and element types of the generated `Problem` struct, which describes one
// call's operation, shape and options. Kernels include this file and not problem.h, whose checks
// need standard headers that are slow to compile.

#pragma once

#include <array>
#include <cstdint>

#include "generated/job.h"

namespace softmax {

constexpr int64_t bytesPerElement(DataType type) {
  if (type == DataType::Bool) return 1;
  if (type == DataType::Float16 || type == DataType::Bfloat16) return 2;
  return type == DataType::Float32 || type == DataType::Int32 ? 4 : 8;
}

constexpr bool isFloat(DataType type) { return type < DataType::Bool; }

inline bool isReduction(const Problem& problem) {
  return problem.operation >= Operation::LogSumExp;
}

inline bool isBackward(const Problem& problem) {
  return problem.operation == Operation::SoftmaxBackward ||
         problem.operation == Operation::LogSoftmaxBackward;
}

inline DataType computeType(const Problem& problem) {
  return problem.type == DataType::Float64 ? problem.type : DataType::Float32;
}

// Returns the element type of the operands `output` and `undropped` (the result before dropout),
// for an operation whose result has the shape of its input.
inline DataType outputType(const Problem& problem) {
  return problem.widensOutput ? DataType::Float32 : problem.type;
}

// The memory of one operand. `address` is 0 if the call does not have that operand.
struct Extent {
  uintptr_t address = 0;
  int64_t bytes = 0;
};

using Operands = std::array<Extent, kRoles>;

}  // namespace softmax
