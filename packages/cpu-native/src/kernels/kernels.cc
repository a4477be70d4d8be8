// The entry point of one instruction set's kernels, and the strategies that go along a row. The
// build compiles every .cc file here once for each instruction set, named by SOFTMAX_ISA.

#include "kernels.h"

#include "edits.h"
#include "loss/rows.h"
#include "select/rows.h"
#include "softmax/narrow.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class Io>
[[gnu::noinline]] void runSoftmax(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  // Going forward, float64 has no pipelined kernel.
  constexpr bool kCanPipeline = Io::kBackward || sizeof(typename Io::T) == 4;
  if (kCanPipeline && job.paths.isPipelined && job.strategy != Strategy::Split)
    return runPipelined(job, scratch, first, end);
  if (job.strategy == Strategy::Narrow) return Narrow<Io>(job, scratch).run(first, end);
  runBlocks(Blocks<Io>(job, scratch, job.strategy == Strategy::Cached), job, scratch, first, end);
}

template <template <class> class Reduction, class Io>
[[gnu::noinline]] void reduceRows(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  Reduction<Io> steps(job, scratch);
  if constexpr (Io::kOperation == Operation::LogSoftmax) {
    const auto finish = [&](auto&&... row) { steps.finishNarrow(row...); };
    if (job.strategy == Strategy::Narrow)
      return Narrow<Io>(job, scratch).measure(first, end, finish);
  }
  runBlocks(steps, job, scratch, first, end);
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

}  // namespace

void run(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  const Kernel kernel = job.problem.type == DataType::Float64 ? runJob<double> : runJob<float>;
  if (!job.problem.selection) return kernel(job, scratch, first, end);
  if (job.phase == Phase::Index) {
    for (int64_t row = first; row < end; row++) EditIndex(job, row).build();
    return;
  }
  // Units that share their settings run together, so a kernel sees only one set of them.
  const bool isSplit = job.strategy == Strategy::Split;
  const int64_t step = isSplit || job.problem.sampling.rowCount == 1 ? end - first : 1;
  Job own = job;
  for (int64_t unit = first; unit < end; unit += step) {
    own.settings = &settingsOfRow(job, isSplit ? job.row : unit);
    own.problem.scale = own.settings->scale;
    kernel(own, scratch, unit, unit + step);
  }
}

}  // namespace softmax::SOFTMAX_ISA
