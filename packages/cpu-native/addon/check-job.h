// Refuses a job that would take a kernel outside its memory. The addon can be called directly.

#pragma once

#include "kernels/job.h"

namespace softmax {

constexpr int kPartialDoubles = sizeof(Partial) / sizeof(double);

inline int64_t blocksOf(const Problem& problem) { return (problem.length + kBlock - 1) / kBlock; }

// Gives the job its parts of `workspace`, and says how many units it has.
inline int64_t checkJob(Job& job, int vectorBytes, Extent workspace) {
  const Problem& problem = job.problem;
  checkOperands(problem, job.operands);
  for (const auto& fused : {&problem.bias, &problem.mask}) {
    if (!*fused) continue;
    int64_t step = problem.inner == 1 ? (*fused)->axisStride : 0;
    for (int t = 0; t < (*fused)->inner.count; t++) {
      const auto& term = (*fused)->inner.term[t];
      if (term.divisor == 1) step += term.stride;
    }
    if (step > 1) throw invalid("A bias or mask must be dense along the last dim.");
  }
  const bool sumsLosses = problem.loss && problem.loss->reduction != Reduction::None;
  const int64_t losses = sumsLosses ? 1 + problem.outer * problem.inner : 0;
  const int64_t partials = job.strategy == Strategy::Split ? blocksOf(problem) + 1 : 0;
  checkExtent("workspace", workspace, losses + partials * kPartialDoubles, sizeof(double));
  job.losses = reinterpret_cast<double*>(workspace.address);
  job.partials = reinterpret_cast<Partial*>(job.losses + losses);
  if (job.phase >= Phase::Weigh) {
    if (!sumsLosses) throw invalid("Only a reduced loss has this phase.");
    return 1;
  }
  if ((problem.inner > 1) != (job.strategy == Strategy::Strided) ||
      (job.phase == Phase::Whole) == (job.strategy == Strategy::Split)) {
    throw invalid("The strategy does not suit the axis or the phase.");
  }
  const int64_t computeBytes = problem.type == DataType::Float64 ? 8 : 4;
  const auto checkLength = [&](int64_t mostBytes) {
    if (problem.length > mostBytes / computeBytes)
      throw invalid("The row is too long for the strategy.");
    return problem.outer;
  };
  switch (job.strategy) {
    case Strategy::Narrow:
      return checkLength(kNarrowVectors * vectorBytes);
    case Strategy::Cached:
      return checkLength(kCacheBytes / (problem.isBackward() ? 2 : 1));
    case Strategy::Strided:
      return problem.outer * ((problem.inner + kPanel - 1) / kPanel);
    case Strategy::Split:
      break;
  }
  if (job.row >= problem.outer) throw invalid("row is past the last.");
  return job.phase == Phase::Merge ? 1 : blocksOf(problem);
}

}  // namespace softmax
