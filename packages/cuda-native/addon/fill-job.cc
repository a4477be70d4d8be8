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

// `topP: 0` keeps only the first element.
int keptByTopK(const Problem::Selection& selection) {
  return selection.draw && selection.draw->topP == 0 ? 1 : selection.k;
}

int rankedOf(const Problem& problem) {
  const int k = keptByTopK(*problem.selection);
  return problem.selection->draw && k == problem.length ? 1 : k;
}

// The bytes that the slices of a split row leave at the start of the workspace.
int64_t sliceBytes(const Problem& problem, const Division& division) {
  if (division.stage == Stage::Whole) return 0;
  const int64_t slices = multiplyAdd(problem.outer * problem.inner, division.slices);
  if (!problem.selection) return multiplyAdd(slices, kTallyBytes);
  return multiplyAdd(slices, multiplyAdd(rankedOf(problem), kCandidateBytes, kPartialBytes));
}

void checkWorkspace(const Problem& problem, Extent workspace, const Division& division) {
  if (!problem.isReduction()) {
    if (workspace.address == 0 && division.slices <= 1) return;
    return checkExtent("workspace", workspace, multiplyAdd(problem.outer, division.slices),
                       kPartialBytes);
  }
  if (division.lanes < 1 || division.slices < 1) throw invalid("lanes and slices must not be 0.");
  if (division.stage == Stage::Whole && division.slices > 1) {
    throw invalid("Several slices need a launch for each stage.");
  }
  const int64_t parts = int64_t{division.weightParts} + division.lossParts;
  const int64_t bytes = multiplyAdd(parts, kPartBytes, sliceBytes(problem, division));
  checkExtent("workspace", workspace, bytes, 1);
  checkExtent("workspace", workspace, 0, kPartialBytes);
}

LossJob lossJob(const Problem& problem, const Operands& operands, Extent workspace,
                const Division& division) {
  const Problem::Loss& loss = *problem.loss;
  if ((division.weightParts > 0) != (loss.reduction == Reduction::Mean) ||
      (division.lossParts > 0) != (loss.reduction != Reduction::None)) {
    throw invalid("weightParts and lossParts are for another reduction than the problem's.");
  }
  const auto partsAt = [&](int first, int count) {
    const uintptr_t address = workspace.address + sliceBytes(problem, division);
    return count == 0 ? nullptr : pointerTo({address + first * kPartBytes});
  };
  return {.targets = pointerTo(operands[kTargets]),
          .weight = pointerTo(operands[kWeight]),
          .gradient = pointerTo(operands[kLossGradient]),
          .weightParts = partsAt(0, division.weightParts),
          .lossParts = partsAt(division.weightParts, division.lossParts),
          .weightPartCount = division.weightParts,
          .lossPartCount = division.lossParts,
          .hasWideTargets = loss.targetType == DataType::Int64,
          .ignoreIndex = loss.ignoreIndex,
          .smoothing = loss.labelSmoothing,
          .confidence = 1 - loss.labelSmoothing};
}

SelectJob selectJob(const Problem& problem, const Operands& operands) {
  const Problem::Selection& selection = *problem.selection;
  const Problem::Draw draw = selection.draw.value_or(Problem::Draw{});
  return {.indices = static_cast<int32_t*>(pointerTo(operands[kIndices])),
          .k = keptByTopK(selection),
          .ranked = rankedOf(problem),
          .draws = selection.draw.has_value(),
          .key = {draw.key[0], draw.key[1]},
          .topP = draw.topP,
          .logMinP = draw.logMinP};
}

}  // namespace

Job fillJob(const Problem& problem, const Operands& operands, Extent workspace,
            const Division& division) {
  checkOperands(problem, operands);
  if (problem.length > INT32_MAX) throw invalid("length must be below 2^31.");
  if (division.lanes != 0 && !std::has_single_bit(static_cast<unsigned>(division.lanes))) {
    throw invalid("lanes must be a power of two.");
  }
  checkWorkspace(problem, workspace, division);

  Job job{};
  job.input = pointerTo(operands[kInput]);
  job.gradient = pointerTo(operands[kGradient]);
  job.output = pointerTo(operands[kOutput]);
  job.undropped = pointerTo(operands[kUndropped]);
  job.workspace = pointerTo(workspace);
  job.outer = problem.outer;
  job.inner = problem.inner;
  job.length = problem.length;
  job.isLog = problem.selection ? problem.selection->log : problem.isLog();
  job.emptyIsZero = problem.emptyIsZero;
  job.lanes = division.lanes;
  job.slices = division.slices;
  job.stage = division.stage;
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
  if (problem.loss) job.loss = lossJob(problem, operands, workspace, division);
  if (problem.selection) job.select = selectJob(problem, operands);
  return job;
}

}  // namespace softmax
