#include "job.h"

#include <bit>

namespace softmax {
namespace {

void require(bool holds, const char* message) {
  if (!holds) throw invalid(message);
}

// What these kernels ask beyond `checkProblem`, and the fields that the planner added.
void checkPlan(const JobFields& job) {
  const Problem& problem = job.problem;
  require(problem.length <= INT32_MAX, "length must be below 2^31.");
  require(!problem.mask || problem.mask.type == DataType::Bool,
          "A mask in device memory must have type 'bool'.");
  require(job.lanes >= 1 && job.slices >= 1 && job.teams >= 1,
          "lanes, slices and teams must be at least 1.");
  require(job.lanes <= kMaxPlainThreads && std::has_single_bit(unsigned(job.lanes)),
          "lanes must be a power of two that a block can hold.");
  require(!isReduction(problem) || job.stage != Stage::Whole || job.slices == 1,
          "Several slices need a launch for each stage.");

  const Reduction reduction = problem.loss ? problem.loss.reduction : Reduction::None;
  require(job.weightParts >= 0 && job.weightParts <= kMaxWeightParts && job.lossParts >= 0,
          "weightParts or lossParts is out of range.");
  require((job.weightParts > 0) == (reduction == Reduction::Mean) &&
              (job.lossParts > 0) == (reduction != Reduction::None),
          "weightParts and lossParts are for another reduction than the problem's.");

  if (const Selection& selection = problem.selection) {
    const auto suits = [&](int count, int all) {
      return count == all || (selection.draw && count == 1);
    };
    require(suits(job.kept, selection.k) &&
                (suits(job.ranked, job.kept) ||
                 (problem.sampling && job.ranked >= 1 && job.ranked <= job.kept)),
            "kept and ranked must be k, or 1 in a draw.");
  }
}

// The bytes that the slices of a split row leave at the start of the workspace.
int64_t sliceBytes(const JobFields& job, Extent workspace) {
  const Problem& problem = job.problem;
  const int64_t slices = multiplyAdd(problem.outer * problem.inner, job.slices);
  if (const int64_t bytes = exchangeBytes(job)) return bytes;
  if (!isReduction(problem)) {
    const bool isUnused = workspace.address == 0 && job.stage == Stage::Whole;
    return isUnused ? 0 : multiplyAdd(slices, kPartialBytes);
  }
  if (job.stage == Stage::Whole) return 0;
  if (!problem.selection) return multiplyAdd(slices, kAccumulatorBytes);
  return multiplyAdd(slices, multiplyAdd(job.ranked, kCandidateBytes, kPartialBytes));
}

// The index of each row's edits follows the table.
void checkIndex(const JobFields& job, Extent sampling) {
  const Problem& problem = job.problem;
  if (!problem.sampling || problem.sampling.maxEdits == 0) return;
  require(job.marks > problem.length / 32 + 2, "marks must cover the row.");
  const Sampling& table = problem.sampling;
  const int64_t slots = std::min(table.slotCount, multiplyAdd(table.indexCount, table.maxEdits));
  const int64_t markBytes = multiplyAdd(table.indexCount, job.marks * int64_t{kMarkBytes});
  const int64_t bytes = multiplyAdd(slots, sizeof(Edit), markBytes);
  checkExtent("sampling", sampling, multiplyAdd(bytes, 1, tableBytes(problem)), 1);
}

// Aligns the packs in the rows that are written, or else in the input, as `isRagged` explains.
void alignPacks(Job& job) {
  const Problem& problem = job.problem;
  const void* written = isReduction(problem) ? job.lossGradient : job.output;
  const uintptr_t address = reinterpret_cast<uintptr_t>(written ? written : job.input);
  job.firstLead = uint32_t(address / bytesPerElement(outputType(problem)));
  job.leadStep = uint32_t(written ? problem.pitches.output : problem.pitches.input);
}

}  // namespace

int64_t exchangeBytes(const JobFields& job) {
  if (isReduction(job.problem) || job.stage != Stage::Whole || job.slices == 1) return 0;
  return multiplyAdd(multiplyAdd(job.teams, 1 + 2 * int64_t{job.slices}), kPartialBytes);
}

Job checkedJob(const JobFields& fields, const Operands& operands, Extent workspace) {
  checkFields(fields);
  checkProblem(fields.problem);
  checkPlan(fields);
  checkOperands(fields.problem, operands);
  checkIndex(fields, operands[kSampling]);
  const int64_t sumsAt = sliceBytes(fields, workspace);
  const int64_t parts = int64_t{fields.weightParts} + fields.lossParts;
  checkExtent("workspace", workspace, multiplyAdd(parts, kPartBytes, sumsAt), 1);
  checkExtent("workspace", workspace, 0, kPartialBytes);

  const auto operand = [&](Role role) { return reinterpret_cast<void*>(operands[role].address); };
  const auto sums = [&](int first, int count) {
    const uintptr_t address = workspace.address + sumsAt + first * kPartBytes;
    return count == 0 ? nullptr : reinterpret_cast<void*>(address);
  };
  Job job{};
  static_cast<JobFields&>(job) = fields;
  job.input = operand(kInput);
  job.gradient = operand(kGradient);
  job.bias = operand(kBias);
  job.mask = operand(kMask);
  job.sink = operand(kSink);
  job.targets = operand(kTargets);
  job.weight = operand(kWeight);
  job.history = operand(kHistory);
  job.sampling = operand(kSampling);
  job.output = operand(kOutput);
  job.undropped = operand(kUndropped);
  job.lossGradient = operand(kLossGradient);
  job.indices = operand(kIndices);
  job.workspace = reinterpret_cast<void*>(workspace.address);
  job.weightSums = sums(0, fields.weightParts);
  job.lossSums = sums(fields.weightParts, fields.lossParts);
  const auto real = [](double value) { return Real{value, float(value)}; };
  job.scale = real(fields.problem.scale);
  job.capScale = real(fields.problem.cap ? fields.problem.cap.scale : 1);
  job.dropoutGain = real(fields.problem.dropout.gain);
  job.sinkValue = real(fields.problem.sink.value);
  job.length = int32_t(fields.problem.length);
  if (Pitches& pitches = job.problem.pitches; !pitches) {
    pitches.input = pitches.gradient = pitches.output = pitches.undropped = job.length;
  }
  if (job.isRagged) alignPacks(job);
  require(job.isRagged || isReduction(job.problem) || operands[kOutput].address % kPackBytes == 0,
          "output is not aligned as the problem says.");
  return job;
}

}  // namespace softmax
