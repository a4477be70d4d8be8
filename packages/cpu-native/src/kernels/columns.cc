// Chooses the kernel for a call that runs on panels, which are groups of rows with one row in each
// SIMD lane. There is one kernel for softmax, one for the losses, and one for `topK` and `sample`.
// Each computes in double for float64 tensors, and otherwise in float.

#include "loss/columns.h"

#include "kernels.h"
#include "select/columns.h"
#include "softmax/columns.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class T>
void runPanelsOf(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (job.problem.selection)
    return ColumnSelect<T>(job, scratch).template run<Logits<T>>(first, end);
  if (isReduction(job.problem))
    return ColumnLoss<T>(job, scratch).template run<Logits<T>>(first, end);
  withTensors<T>(job.problem.operation,
                 [&]<class Io>() { runColumns<Io>(job, scratch, first, end); });
}

}  // namespace

void runPanels(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if (job.problem.type == DataType::Float64) return runPanelsOf<double>(job, scratch, first, end);
  runPanelsOf<float>(job, scratch, first, end);
}

}  // namespace softmax::SOFTMAX_ISA
