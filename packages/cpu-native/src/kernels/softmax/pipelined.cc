// Instantiates the pipelined kernels, which load, compute and store in one loop, and chooses among
// them. That loop touches the tensors directly, so unlike the other kernels they are compiled for
// each element type that a tensor can have.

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
    // A call with a 16-bit input and a float32 result always uses the kernel that multiplies by the
    // scale, even if that is 1. One fewer instantiation keeps the build short.
    if (job.problem.widensOutput)
      return runPipelinedForward<Segment<Io, Stored, float, true>>(job, scratch, first, end);
    if (job.problem.scale == 1)
      return runPipelinedForward<Segment<Io, Stored, Stored, false>>(job, scratch, first, end);
    runPipelinedForward<Segment<Io, Stored, Stored, true>>(job, scratch, first, end);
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
