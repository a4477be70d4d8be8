// The pipelined kernels read and write the tensors inside their one loop, so they are the only
// strategies that are compiled for each stored type.

#include "kernels/softmax/pipelined.h"

#include "kernels/kernels.h"
#include "kernels/softmax/pipelined-backward.h"

namespace softmax::SOFTMAX_ISA {

namespace {

template <class Stored, class Io>
void runPipelinedOf(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  if constexpr (Io::kBackward) {
    runPipelinedBackward<Io, Stored>(job, first, end);
  } else if constexpr (std::is_same_v<typename Io::T, float>) {
    // A widening call does without an unscaled copy of the kernel, to keep the build short.
    if (job.problem.widensOutput)
      return runPipelinedForward<Tile<Io, Stored, float, true>>(job, scratch, first, end);
    if (job.problem.scale == 1)
      return runPipelinedForward<Tile<Io, Stored, Stored, false>>(job, scratch, first, end);
    runPipelinedForward<Tile<Io, Stored, Stored, true>>(job, scratch, first, end);
  }
}

}  // namespace

void runPipelined(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  withFloatType(job.problem.type, [&]<class Stored>() {
    withTensors<Compute<Stored>>(job.problem.operation, [&]<class Io>() {
      runPipelinedOf<Stored, Io>(job, scratch, first, end);
    });
  });
}

}  // namespace softmax::SOFTMAX_ISA
