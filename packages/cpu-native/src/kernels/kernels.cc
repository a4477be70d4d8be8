// The one kernel source. The build compiles it for each instruction set, named by SOFTMAX_ISA.

#include "cached.h"
#include "narrow.h"
#include "row-reductions.h"
#include "split.h"
#include "strided-reductions.h"
#include "strided.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class Io>
void runWith(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  switch (job.strategy) {
    case Strategy::Narrow:
      return Narrow<Io>(job, scratch).run(first, end);
    case Strategy::Cached:
      return runCached<Io>(job, scratch, first, end);
    case Strategy::Split:
      return runSplit<Io>(job, scratch, first, end);
    case Strategy::Strided:
      return Strided<Io>(job, scratch).run(first, end);
  }
}

template <class Stored>
void reduce(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  using Logits = Tensors<Stored, Operation::LogSoftmax>;
  using Exponentials = Tensors<Stored, Operation::Softmax>;
  const Losses<Compute<Stored>> losses(job);
  if (job.phase == Phase::Weigh) return losses.weigh();
  if (job.phase == Phase::Sum) return losses.sum();
  if (job.strategy == Strategy::Strided)
    return StridedReduction<Logits>(job, scratch).run(first, end);
  if (job.strategy != Strategy::Narrow && losses.hasGradient() && !losses.smooths()) {
    return RowReduction<Exponentials>(job, scratch).run(first, end);
  }
  RowReduction<Logits>(job, scratch).run(first, end);
}

// In the order of `Operation`.
template <class Stored>
constexpr Kernel kByOperation[] = {
    runWith<Tensors<Stored, Operation::Softmax>>,
    runWith<Tensors<Stored, Operation::LogSoftmax>>,
    runWith<Tensors<Stored, Operation::SoftmaxBackward>>,
    runWith<Tensors<Stored, Operation::LogSoftmaxBackward>>,
    reduce<Stored>,
    reduce<Stored>,
    reduce<Stored>,
    reduce<Stored>,
};

// In the order of `DataType`.
constexpr const Kernel* kByType[] = {kByOperation<float>, kByOperation<double>, kByOperation<Half>,
                                     kByOperation<Brain>};

}  // namespace

void run(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  kByType[int(job.problem.type)][int(job.problem.operation)](job, scratch, first, end);
}

}  // namespace softmax::SOFTMAX_ISA
