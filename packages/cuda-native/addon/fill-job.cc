#include "fill-job.h"

#include <bit>

namespace softmax {
namespace {

static_assert(kMostTerms == kMostBroadcastTerms);

void* pointerTo(Extent extent) { return reinterpret_cast<void*>(extent.address); }

Type kernelType(DataType type) {
  switch (type) {
    case DataType::Float32:
      return Type::Float32;
    case DataType::Float64:
      return Type::Float64;
    case DataType::Float16:
      return Type::Float16;
    case DataType::BFloat16:
      return Type::BFloat16;
    case DataType::Bool:
      return Type::Bool;
    default:
      throw invalid("A mask in device memory must have type 'bool'.");
  }
}

Terms kernelTerms(const BroadcastTerms& terms) {
  Terms result{};
  result.count = terms.count;
  for (int i = 0; i < terms.count; i++) {
    result.term[i] = {terms.term[i].divisor, terms.term[i].size, terms.term[i].stride};
  }
  return result;
}

Fused kernelFused(const std::optional<Broadcast>& fused, Extent extent) {
  if (!fused) return {};
  return {pointerTo(extent), kernelType(fused->type), fused->axisStride, kernelTerms(fused->outer),
          kernelTerms(fused->inner)};
}

}  // namespace

Job fillJob(const Problem& problem, const Operands& operands, Extent workspace, int lanes,
            int slices) {
  checkOperands(problem, operands);
  if (problem.length > INT32_MAX) throw invalid("length must be below 2^31.");
  if (lanes != 0 && !std::has_single_bit(static_cast<unsigned>(lanes))) {
    throw invalid("lanes must be a power of two.");
  }
  if (workspace.address != 0 || slices > 1) {
    checkExtent("workspace", workspace, multiplyAdd(problem.outer, slices), kPartialBytes);
  }

  Job job{};
  job.input = pointerTo(operands[kInput]);
  job.gradient = pointerTo(operands[kGradient]);
  job.output = pointerTo(operands[kOutput]);
  job.undropped = pointerTo(operands[kUndropped]);
  job.workspace = pointerTo(workspace);
  job.outer = problem.outer;
  job.inner = problem.inner;
  job.length = problem.length;
  job.isLog = problem.isLog();
  job.emptyIsZero = problem.emptyIsZero;
  job.lanes = lanes;
  job.slices = slices;
  job.scale = problem.scale;
  if (const auto& causal = problem.causal) {
    job.causalQueries = causal->queries;
    job.causalOffset = causal->offset;
  }
  if (const auto& dropout = problem.dropout) {
    job.dropout = {true, dropout->threshold, {dropout->key[0], dropout->key[1]}, dropout->gain};
  }
  job.bias = kernelFused(problem.bias, operands[kBias]);
  job.mask = kernelFused(problem.mask, operands[kMask]);
  return job;
}

}  // namespace softmax
