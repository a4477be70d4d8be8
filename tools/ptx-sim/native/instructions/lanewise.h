// Makes a handler for a whole warp out of a function of one lane's values.

#pragma once

#include <cstring>
#include <type_traits>
#include <utility>

#include "instructions/decoder.h"
#include "machine/warp.h"

namespace sim {

// How a register holds a T. Narrow integers are extended to 32 bits.
template <class T>
using Slot = std::conditional_t<(sizeof(T) < 4), uint32_t, T>;

template <class T>
using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;

template <class To, class From>
To bitCast(From from) {
  return __builtin_bit_cast(To, from);
}

inline uint32_t toPredicate(bool isTrue) { return isTrue ? kAllLanes : 0; }

void copyLanes(uint32_t lanes, uint32_t* to, const uint32_t* from);
void copyLanes(uint32_t lanes, uint64_t* to, const uint64_t* from);

// Sets a result to `valueOf(lane)`, which is also called for idle lanes and so must not trap.
template <class T, class ValueOf>
[[gnu::always_inline]] inline void setLanes(const Warp& warp, Operand result, ValueOf valueOf) {
  alignas(Plane) T unmasked[kLanes];
  const bool isWhole = warp.isWhole;
  T* to = isWhole ? warp.at<T>(result) : unmasked;
#pragma GCC ivdep
  for (int i = 0; i < kLanes; ++i) to[i] = valueOf(i);
  if (!isWhole) copyLanes(warp.active, warp.at<Bits<T>>(result), reinterpret_cast<Bits<T>*>(to));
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
    apply(warp, op.operands[0], warp.at<Slot<Sources>>(op.operands[kIndex + 1])...);
  }

  static void apply(Warp& warp, Operand result, const Slot<Sources>*... sources) {
    setLanes<Slot<Result>>(warp, result,
                           [=](int i) { return kFunction(static_cast<Sources>(sources[i])...); });
  }
};

template <auto kFunction>
constexpr Handler lanewise = Lanewise<kFunction>::run;

// These choose `Rule<T>::of` by a PTX type, and give null for a type outside the family.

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
struct Add {
  static T of(T a, T b) { return a + b; }
};

template <class T>
struct Subtract {
  static T of(T a, T b) { return a - b; }
};

}  // namespace sim
