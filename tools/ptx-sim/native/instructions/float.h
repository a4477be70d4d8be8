// What the floating-point instructions have in common.

#pragma once

#include <cfenv>
#include <cfloat>
#include <cmath>

#include "instructions/lanewise.h"

namespace sim {

// PTX leaves the bits of a float32 NaN open. GPUs give this one, which carries into the sign
// if a kernel rounds it by integer addition, so the simulator gives it too.
inline float canonical(float a) { return a == a ? a : bitCast<float>(0x7fffffffu); }
inline double canonical(double a) { return a; }

inline float flush(float a) { return std::fabs(a) < FLT_MIN ? std::copysign(0.0f, a) : a; }

// The modifiers that wrap a floating-point operation, each applied as an op of its own.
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
