// Templates that turn a scalar function into a handler, which applies the function to all 32 lanes
// of a warp.

#pragma once

#include <cstring>
#include <functional>
#include <type_traits>
#include <utility>

#include "instructions/decoder.h"
#include "machine/warp.h"

namespace sim {

// The type in which a register stores a value of type T. Narrower integers are extended to 32 bits.
template <class T>
using RegisterOf = std::conditional_t<(sizeof(T) < 4), uint32_t, T>;

template <class T>
using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;

template <class To, class From>
To bitCast(From from) {
  return __builtin_bit_cast(To, from);
}

inline uint32_t toPredicate(bool isTrue) { return isTrue ? kAllLanes : 0; }

template <class T>
void copyLanes(uint32_t lanes, T* to, const T* from);

// Sets each active lane of the register `result` to `valueOf(lane)`. To keep the loop vectorisable,
// `valueOf` is also called for inactive lanes, so it must not trap on arbitrary values.
template <class T, class ValueOf>
[[gnu::always_inline]] inline void setLanes(const Warp& warp, Operand result, ValueOf valueOf) {
  alignas(LaneVector) T unmasked[kLanes];
  const bool isConverged = warp.isConverged;
  T* to = isConverged ? warp.at<T>(result) : unmasked;
#pragma GCC ivdep
  for (int i = 0; i < kLanes; ++i) to[i] = valueOf(i);
  if (!isConverged)
    copyLanes(warp.active, warp.at<Bits<T>>(result), reinterpret_cast<Bits<T>*>(to));
}

template <auto kFunction, class Signature = decltype(kFunction)>
struct Lanewise;

template <auto kFunction, class Result, class... Sources>
struct Lanewise<kFunction, Result (*)(Sources...)> {
  [[gnu::flatten]] static void run(Warp& warp, const Op& op) {
    gather(warp, op, std::index_sequence_for<Sources...>());
  }

  template <size_t... kIndex>
  static void gather(Warp& warp, const Op& op, std::index_sequence<kIndex...>) {
    apply(warp, op.operands[0], warp.at<RegisterOf<Sources>>(op.operands[kIndex + 1])...);
  }

  static void apply(Warp& warp, Operand result, const RegisterOf<Sources>*... sources) {
    setLanes<RegisterOf<Result>>(
        warp, result, [=](int i) { return kFunction(static_cast<Sources>(sources[i])...); });
  }
};

template <auto kFunction>
constexpr Handler lanewise = Lanewise<kFunction>::run;

// `Rule<T>::of` is an instruction's scalar function for the C++ type T. Each `by…` function below
// picks the T that matches the PTX `type`, and returns the handler for that scalar function.
// `byInteger` and `byFloat` return null for a bit width that they do not support.

template <template <class> class Rule>
Handler byWidth(Type type) {
  return type.isWide() ? lanewise<Rule<uint64_t>::of> : lanewise<Rule<uint32_t>::of>;
}

template <template <class> class Rule, class T>
Handler bySign(Type type) {
  return type.isSigned() ? lanewise<Rule<T>::of> : lanewise<Rule<std::make_unsigned_t<T>>::of>;
}

template <template <class> class Rule>
Handler byInteger(Type type) {
  if (type.bits == 16) return bySign<Rule, int16_t>(type);
  if (type.bits == 32) return bySign<Rule, int32_t>(type);
  return type.bits == 64 ? bySign<Rule, int64_t>(type) : nullptr;
}

template <template <class> class Rule>
Handler byFloat(Type type) {
  if (type.bits == 32) return lanewise<Rule<float>::of>;
  return type.bits == 64 ? lanewise<Rule<double>::of> : nullptr;
}

template <Handler (*kChoose)(Type), int kSources>
void decodeSimple(Decoder& decoder) {
  const Type type = decoder.takeType();
  decoder.emitSimple(kChoose(type), type, kSources);
}

template <class T>
struct Identity {
  static T of(T a) { return a; }
};

template <class T>
struct Negate {
  static T of(T a) { return -a; }
};

template <class Operator>
struct IntegerOperator {
  template <class T>
  struct Rule {
    static T of(T a, T b) { return Operator()(a, b); }
  };
};

// Chooses the handler of a standard operator, such as `std::plus<>`, by the width of a PTX type.
template <class Operator>
constexpr auto byOperator = byWidth<IntegerOperator<Operator>::template Rule>;

}  // namespace sim
