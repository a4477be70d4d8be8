// The operands of a generated `Problem`, and their types. A kernel includes this alone, because the
// checks in problem.h need standard headers that are slow to compile.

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

inline bool isLog(const Problem& problem) {
  return problem.operation == Operation::LogSoftmax ||
         problem.operation == Operation::LogSoftmaxBackward;
}

inline DataType computeType(const Problem& problem) {
  return problem.type == DataType::Float64 ? problem.type : DataType::Float32;
}

// That of `output` and `undropped` where they are full-size.
inline DataType outputType(const Problem& problem) {
  return problem.widensOutput ? DataType::Float32 : problem.type;
}

// The memory of one operand. `address` is 0 where the call has none.
struct Extent {
  uintptr_t address = 0;
  int64_t bytes = 0;
};

using Operands = std::array<Extent, kRoles>;

}  // namespace softmax
