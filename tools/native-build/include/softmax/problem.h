// Core's `Problem` in C++, and the bytes that it touches in each operand.

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <tuple>

#include "softmax/failure.h"

namespace softmax {

enum class Operation {
  Softmax,
  LogSoftmax,
  SoftmaxBackward,
  LogSoftmaxBackward,
  LogSumExp,
  CrossEntropy,
  TopK,
  Sample
};
enum class Reduction { Mean, Sum, None };
enum class DataType { Float32, Float64, Float16, BFloat16, Bool, Int32, Int64 };

constexpr int64_t bytesPerElement(DataType type) {
  constexpr int64_t kBytes[] = {4, 8, 2, 2, 1, 4, 8};
  return kBytes[static_cast<int>(type)];
}

constexpr int kMostBroadcastTerms = 4;

struct BroadcastTerms {
  struct Term {
    int64_t divisor, size, stride;
  };
  int count = 0;
  Term term[kMostBroadcastTerms] = {};
};

struct Broadcast {
  DataType type;
  BroadcastTerms outer;
  int64_t axisStride;
  BroadcastTerms inner;
};

struct Problem {
  struct Causal {
    int64_t queries, offset;
  };
  struct Dropout {
    uint32_t key[2];
    uint32_t threshold;
    double gain;
  };
  struct Loss {
    Reduction reduction;
    int32_t ignoreIndex;
    double labelSmoothing;
    DataType targetType;
    bool hasWeight, hasGradient;
  };
  struct Draw {
    uint32_t key[2];
    double topP, logMinP;
  };
  struct Selection {
    int32_t k;
    bool log;
    std::optional<Draw> draw;
  };

  Operation operation;
  DataType type;
  int64_t outer, length, inner;
  double scale;
  std::optional<Broadcast> bias, mask;
  std::optional<Causal> causal;
  bool emptyIsZero;
  std::optional<Dropout> dropout;
  std::optional<Loss> loss;
  std::optional<Selection> selection;

  bool isReduction() const { return operation >= Operation::LogSumExp; }
  DataType computeType() const { return type == DataType::Float64 ? type : DataType::Float32; }
  bool isBackward() const {
    return operation == Operation::SoftmaxBackward || operation == Operation::LogSoftmaxBackward;
  }
  bool isLog() const {
    return operation == Operation::LogSoftmax || operation == Operation::LogSoftmaxBackward;
  }
};

enum Role {
  kInput,
  kGradient,
  kBias,
  kMask,
  kOutput,
  kUndropped,
  kTargets,
  kWeight,
  kLossGradient,
  kIndices,
  kRoles
};
constexpr const char* kRoleNames[kRoles] = {"input",        "gradient",  "bias",    "mask",
                                            "output",       "undropped", "targets", "weight",
                                            "lossGradient", "indices"};

// The memory of one operand. `address` is 0 where the call has none.
struct Extent {
  uintptr_t address = 0;
  int64_t bytes = 0;
};

using Operands = std::array<Extent, kRoles>;

// `a * b + c`, refused if it overflows.
inline int64_t multiplyAdd(int64_t a, int64_t b, int64_t c = 0) {
  int64_t result;
  if (__builtin_mul_overflow(a, b, &result) || __builtin_add_overflow(result, c, &result)) {
    throw invalid("The sizes of the problem overflow 64 bits.");
  }
  return result;
}

// Adds to `offset` the most that `terms` give to any index below `indices`.
inline int64_t addLargestOffset(int64_t offset, const BroadcastTerms& terms, int64_t indices) {
  for (int i = 0; i < terms.count; i++) {
    const auto [divisor, size, stride] = terms.term[i];
    offset = multiplyAdd(std::min(size - 1, (indices - 1) / divisor), stride, offset);
  }
  return offset;
}

inline void checkExtent(const char* name, Extent extent, int64_t elements, int64_t elementBytes) {
  const int64_t needed = multiplyAdd(elements, elementBytes);
  if (extent.bytes < needed) {
    throw invalid(std::string(name) + " has " + std::to_string(extent.bytes) +
                  " bytes, but the call needs " + std::to_string(needed) + ".");
  }
  if (extent.address % elementBytes != 0) {
    throw invalid(std::string(name) + " is not aligned to its elements.");
  }
}

// Refuses operands that are missing, out of place, misaligned or too small for the problem.
inline void checkOperands(const Problem& problem, const Operands& operands) {
  const auto check = [&](Role role, bool isUsed, int64_t elements, DataType type) {
    if (isUsed)
      return checkExtent(kRoleNames[role], operands[role], elements, bytesPerElement(type));
    if (operands[role].address != 0) {
      throw invalid(std::string("The problem takes no ") + kRoleNames[role] + ".");
    }
  };
  const auto checkFused = [&](Role role, const std::optional<Broadcast>& fused) {
    if (!fused) return check(role, false, 0, problem.type);
    int64_t elements = multiplyAdd(problem.length - 1, fused->axisStride, 1);
    elements = addLargestOffset(elements, fused->outer, problem.outer);
    check(role, true, addLargestOffset(elements, fused->inner, problem.inner), fused->type);
  };
  const int64_t dense = multiplyAdd(multiplyAdd(problem.outer, problem.length), problem.inner);
  const bool keepsUndropped =
      problem.operation == Operation::Softmax && operands[kUndropped].address;
  check(kInput, true, dense, problem.type);
  check(kGradient, problem.isBackward(), dense, problem.type);
  const auto& [loss, selection] = std::tie(problem.loss, problem.selection);
  const int64_t rows = problem.outer * problem.inner;
  int64_t results = problem.isReduction() ? rows : dense;
  if (loss && loss->reduction != Reduction::None) results = 1;
  if (selection && !selection->draw) results = rows * selection->k;
  check(kOutput, true, results, problem.isReduction() ? problem.computeType() : problem.type);
  check(kIndices, selection.has_value(), results, DataType::Int32);
  check(kTargets, loss.has_value(), rows, loss ? loss->targetType : DataType::Int32);
  check(kWeight, loss && loss->hasWeight, problem.length, problem.computeType());
  check(kLossGradient, loss && loss->hasGradient, dense, problem.type);
  check(kUndropped, keepsUndropped, dense, problem.type);
  checkFused(kBias, problem.bias);
  checkFused(kMask, problem.mask);
}

}  // namespace softmax
