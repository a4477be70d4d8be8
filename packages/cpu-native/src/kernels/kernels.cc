// The one kernel source. The build compiles it for each instruction set, named by SOFTMAX_ISA.

#include "loss/columns.h"
#include "loss/rows.h"
#include "select/columns.h"
#include "select/rows.h"
#include "softmax/cached.h"
#include "softmax/columns.h"
#include "softmax/narrow.h"
#include "softmax/pipelined-backward.h"
#include "softmax/pipelined.h"
#include "softmax/split.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class Io>
void runSoftmax(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (usesPanels(job)) return runColumns<Io>(job, scratch, first, end);
  if (job.paths.isPipelined && job.strategy != Strategy::Split) {
    if constexpr (Io::kBackward) {
      return runPipelinedBackward<Io>(job, first, end);
    } else if constexpr (sizeof(typename Io::T) == 4) {
      // A widening call does without this copy of the kernel, to keep the build short.
      if constexpr (std::is_same_v<typename Io::Element, typename Io::Result>) {
        if (job.problem.scale == 1) return runPipelined<Io, false>(job, scratch, first, end);
      }
      return runPipelined<Io, true>(job, scratch, first, end);
    }
  }
  if (job.strategy == Strategy::Narrow) return Narrow<Io>(job, scratch).run(first, end);
  Blocks<Io> blocks(job, scratch, job.strategy == Strategy::Cached);
  if (job.strategy == Strategy::Split) return runSplit(blocks, job, first, end);
  runCached(blocks, scratch.partials, first, end);
}

template <class Stored, Operation Op>
void runForward(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (!job.problem.widensOutput) return runSoftmax<Tensors<Stored, Op>>(job, scratch, first, end);
  runSoftmax<Tensors<Stored, Op, Compute<Stored>>>(job, scratch, first, end);
}

template <template <class> class Reduction, class Io>
void reduceRows(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  Reduction<Io> steps(job, scratch);
  if (job.strategy == Strategy::Split) return runSplit(steps, job, first, end);
  if constexpr (Io::kOperation == Operation::LogSoftmax) {
    const auto finish = [&](auto&&... row) { steps.finishNarrow(row...); };
    if (job.strategy == Strategy::Narrow)
      return Narrow<Io>(job, scratch).measure(first, end, finish);
  }
  runCached(steps, scratch.partials, first, end);
}

template <class Stored>
using Logits = Tensors<Stored, Operation::LogSoftmax>;

template <class Stored>
void runLoss(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (job.phase == Phase::Weigh) return Losses<Compute<Stored>>(job).weigh();
  if (job.phase == Phase::Sum) return Losses<Compute<Stored>>(job).sum();
  if (usesPanels(job))
    return ColumnLoss<Compute<Stored>>(job, scratch).template run<Logits<Stored>>(first, end);
  if (!job.paths.keepsExponentials)
    return reduceRows<RowLoss, Logits<Stored>>(job, scratch, first, end);
  reduceRows<RowLoss, Tensors<Stored, Operation::Softmax>>(job, scratch, first, end);
}

template <class Stored>
void runSelect(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (usesPanels(job))
    return ColumnSelect<Compute<Stored>>(job, scratch).template run<Logits<Stored>>(first, end);
  reduceRows<RowSelect, Logits<Stored>>(job, scratch, first, end);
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

// In the order of `Operation`.
template <class Stored>
constexpr Kernel kByOperation[] = {
    runForward<Stored, Operation::Softmax>,
    runForward<Stored, Operation::LogSoftmax>,
    runSoftmax<Tensors<Stored, Operation::SoftmaxBackward>>,
    runSoftmax<Tensors<Stored, Operation::LogSoftmaxBackward>>,
    runLoss<Stored>,
    runLoss<Stored>,
    runSelect<Stored>,
    runSelect<Stored>,
};

// In the order of `DataType`.
constexpr const Kernel* kByType[] = {kByOperation<float>, kByOperation<double>, kByOperation<Half>,
                                     kByOperation<BFloat16>};

}  // namespace

void run(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  const Kernel kernel = kByType[int(job.problem.type)][int(job.problem.operation)];
  if (!job.problem.sampling) return kernel(job, scratch, first, end);
  if (job.phase == Phase::Index) {
    for (int64_t row = first; row < end; row++) EditIndex(job, row).build();
    return;
  }
  if (job.strategy == Strategy::Split) return kernel(jobOfRow(job, job.row), scratch, first, end);
  for (int64_t row = first; row < end; row++) kernel(jobOfRow(job, row), scratch, row, row + 1);
}

}  // namespace softmax::SOFTMAX_ISA
