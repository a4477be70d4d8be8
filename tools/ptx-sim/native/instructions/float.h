// Helpers that the floating-point instructions have in common: NaN results, flushing of subnormals,
// and rounding modifiers.

#pragma once

#include <cfenv>
#include <cfloat>
#include <cmath>

#include "instructions/lanewise.h"

namespace sim {

// Replaces any float32 NaN with 0x7fffffff. PTX does not specify a NaN's bits, but GPUs produce
// this pattern. The pattern matters to a kernel that rounds to bfloat16 by integer addition: the
// addition carries into the sign bit and turns the NaN into -0, a bug that tests should catch.
inline float canonical(float a) { return a == a ? a : bitCast<float>(0x7fffffffu); }
inline double canonical(double a) { return a; }

inline float flushSubnormal(float a) { return std::fabs(a) < FLT_MIN ? std::copysign(0.0f, a) : a; }

// An instruction's `.ftz`, `.sat` and rounding modifiers. `emit` implements them as separate
// interpreter steps before and after the arithmetic, so that `handler`, the function that does the
// arithmetic, needs no variant for each modifier.
struct FloatModifiers {
  explicit FloatModifiers(Decoder& decoder);

  void emit(Decoder& decoder, Handler handler, Type to, Operand result, Type from,
            Operands sources) const;

  bool isDirected() const { return rounding != FE_TONEAREST; }

  int rounding = FE_TONEAREST;
  bool flushes;
  bool saturates;
};

}  // namespace sim
