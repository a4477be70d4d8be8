// `Job`, the struct of parameters that every kernel is launched with. It holds the `JobFields` that
// TypeScript wrote, among them `problem` (the call's operation, shape and options), followed by the
// pointers and derived values that the C++ addon fills in.

#pragma once

#include "generated/job.h"

namespace softmax {

// A number that the host has stored as both a double and a float, because most GPUs convert a
// double at a 32nd of their usual rate or less.
struct Real {
  double wide;
  float narrow;

  template <class T>
  SOFTMAX_ANYWHERE T as() const {
    return sizeof(T) == 8 ? T(wide) : T(narrow);
  }
};

// The addon fills in `problem.pitches`, the distances between rows in elements, even for dense
// tensors, so kernels need not test whether it is set.
struct Job : JobFields {
  // The device address of each operand, by `Role`, or null if the call has no such operand.
  // `kSampling` points to the table of `sample`'s per-row settings, which is followed by the lookup
  // tables for logit biases and penalties.
  void* operands[kRoles];
  // `workspace` is scratch memory in which one launch leaves partial results for the next. The
  // other two point into it, at crossEntropy's partial sums of target weights and of losses.
  void *workspace, *weightSums, *lossSums;
  // Copies of the numbers in `problem` that every row or element needs, as both doubles and floats.
  Real scale, capScale, dropoutGain, sinkValue;
  // `problem.length` as a 32-bit integer, which saves the kernels the instructions to narrow it.
  int32_t length;
  // Kernels load aligned groups of elements, called packs. Row `r` starts `firstPackOffset + r *
  // packOffsetStep` elements into a pack, modulo the elements in a pack.
  uint32_t firstPackOffset, packOffsetStep;
};

}  // namespace softmax
