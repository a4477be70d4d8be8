// The one argument of every kernel: what TypeScript wrote, and the pointers that the addon adds.

#pragma once

#include "generated/job.h"

namespace softmax {

// A number in both compute types. Most GPUs convert a float64 at a 32nd of their rate or less.
struct Real {
  double wide;
  float narrow;

  template <class T>
  SOFTMAX_ANYWHERE T as() const {
    return sizeof(T) == 8 ? T(wide) : T(narrow);
  }
};

// A pointer is null where the call has no such operand. `problem.pitches` is always filled in.
struct Job : JobFields {
  void* operands[kRoles];
  // What one launch of a call leaves for the next, and the parts of the two sums within that.
  void *workspace, *weightSums, *lossSums;
  // Those of the problem's numbers that every row or element needs.
  Real scale, capScale, dropoutGain, sinkValue;
  // The problem's, in 32 bits. Narrowing it in a kernel costs instructions.
  int32_t length;
  // Row `r` starts `firstLead + r * leadStep` elements into a pack, modulo the size of one.
  uint32_t firstLead, leadStep;
};

}  // namespace softmax
