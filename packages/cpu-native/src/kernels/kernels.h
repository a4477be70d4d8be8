// The entry points of the translation units, which are separate so that they compile in parallel.
// Each is a `Kernel`, and takes every type and operation.

#pragma once

#include "load-store.h"

namespace softmax::SOFTMAX_ISA {

// In columns.cc: the jobs whose lanes are whole rows.
void runPanels(const Job& job, Scratch& scratch, int64_t first, int64_t end);

// In softmax/pipelined.cc: plain rows that go through one loop.
void runPipelined(const Job& job, Scratch& scratch, int64_t first, int64_t end);

// Calls `visit<Io>()` with the `Tensors` for a job that is not a reduction.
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

// A reduction measures its rows as logSoftmax does.
template <class T>
using Logits = Tensors<T, Operation::LogSoftmax>;

}  // namespace softmax::SOFTMAX_ISA
