// Declares the entry points of the kernels' translation units, which are separate so that they
// compile in parallel. Each entry point is a `Kernel`, and dispatches on the element type and the
// operation in its job, which is the struct of the call's parameters.

#pragma once

#include "load-store.h"

namespace softmax::SOFTMAX_ISA {

// Runs a job on panels, which are groups of rows with one row in each SIMD lane. It
// is defined in columns.cc.
void runPanels(const Job& job, Scratch& scratch, int64_t first, int64_t end);

// Runs rows without options such as a mask, bias or dropout through a single loop that loads,
// computes and stores. It is defined in softmax/pipelined.cc.
void runPipelined(const Job& job, Scratch& scratch, int64_t first, int64_t end);

// Calls `visit<Io>()`, where `Io` is the `Tensors` type for softmax, logSoftmax or one of their
// backward operations.
template <class T, class Visit>
SOFTMAX_INLINE void withTensors(Operation operation, Visit visit) {
  switch (operation) {
    case Operation::Softmax:
      return visit.template operator()<Tensors<T, Operation::Softmax>>();
    case Operation::LogSoftmax:
      return visit.template operator()<Tensors<T, Operation::LogSoftmax>>();
    case Operation::SoftmaxBackward:
      return visit.template operator()<Tensors<T, Operation::SoftmaxBackward>>();
    default:
      return visit.template operator()<Tensors<T, Operation::LogSoftmaxBackward>>();
  }
}

// The losses, `topK` and `sample` load and sum their rows as logSoftmax does, which leaves the
// logits unchanged in scratch memory.
template <class T>
using Logits = Tensors<T, Operation::LogSoftmax>;

}  // namespace softmax::SOFTMAX_ISA
