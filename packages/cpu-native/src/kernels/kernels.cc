// The entry point of one instruction set's kernels, and the strategies that go along a row. The
// build compiles every .cc file here once for each instruction set, named by SOFTMAX_ISA.

#include "kernels.h"

#include "edits.h"
#include "loss/rows.h"
#include "select/rows.h"
#include "softmax/cached.h"
#include "softmax/narrow.h"
#include "softmax/split.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class Io>
[[gnu::noinline]] void runSoftmax(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  // Going forward, float64 has no pipelined kernel.
  constexpr bool kCanPipeline = Io::kBackward || sizeof(typename Io::T) == 4;
  if (kCanPipeline && job.paths.isPipelined && job.strategy != Strategy::Split)
    return runPipelined(job, scratch, first, end);
  if (job.strategy == Strategy::Narrow) return Narrow<Io>(job, scratch).run(first, end);
  Blocks<Io> blocks(job, scratch, job.strategy == Strategy::Cached);
  if (job.strategy == Strategy::Split) return runSplit(blocks, job, first, end);
  runCached(blocks, scratch.partials, first, end);
}

template <template <class> class Reduction, class Io>
[[gnu::noinline]] void reduceRows(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  Reduction<Io> steps(job, scratch);
  if (job.strategy == Strategy::Split) return runSplit(steps, job, first, end);
  if constexpr (Io::kOperation == Operation::LogSoftmax) {
    const auto finish = [&](auto&&... row) { steps.finishNarrow(row...); };
    if (job.strategy == Strategy::Narrow)
      return Narrow<Io>(job, scratch).measure(first, end, finish);
  }
  runCached(steps, scratch.partials, first, end);
}

template <class T>
void runJob(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (job.phase == Phase::Weigh) return Losses<T>(job).weigh();
  if (job.phase == Phase::Sum) return Losses<T>(job).sum();
  if (usesPanels(job)) return runPanels(job, scratch, first, end);
  if (!isReduction(job.problem)) {
    return withTensors<T>(job.problem.operation,
                          [&]<class Io>() { runSoftmax<Io>(job, scratch, first, end); });
  }
  if (job.problem.selection) return reduceRows<RowSelect, Logits<T>>(job, scratch, first, end);
  if (!job.paths.keepsExponentials) return reduceRows<RowLoss, Logits<T>>(job, scratch, first, end);
  reduceRows<RowLoss, Tensors<T, Operation::Softmax>>(job, scratch, first, end);
}

// A row with its own settings is a job of its own, so that no kernel knows of them.
Job jobOfRow(Job job, int64_t row) {
  const RowSettings& settings = settingsOfRow(job, row);
  job.problem.scale = settings.scale;
  job.problem.selection.k = settings.k;
  job.problem.selection.draw = settings.draw;
  if (job.problem.sampling.maxEdits > 0) job.editedRow = &settings;
  return job;
}

}  // namespace

void run(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  const Kernel kernel = job.problem.type == DataType::Float64 ? runJob<double> : runJob<float>;
  if (!job.problem.sampling) return kernel(job, scratch, first, end);
  if (job.phase == Phase::Index) {
    for (int64_t row = first; row < end; row++) EditIndex(job, row).build();
    return;
  }
  if (job.strategy == Strategy::Split) return kernel(jobOfRow(job, job.row), scratch, first, end);
  for (int64_t row = first; row < end; row++) kernel(jobOfRow(job, row), scratch, row, row + 1);
}

}  // namespace softmax::SOFTMAX_ISA
