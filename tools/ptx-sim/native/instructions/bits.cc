// Simulates PTX's bitwise instructions: logic, shifts, bit fields, bit counts and byte permutation.

#include <algorithm>

#include "instructions/lanewise.h"

namespace sim {
namespace {

template <class T>
constexpr uint32_t kWidth = 8 * sizeof(T);

template <class T>
struct Not {
  static T of(T a) { return ~a; }
};

// PTX clamps a shift count to the width of the type, whereas in C++ a shift by the width
// or more is undefined.
template <class T>
struct ShiftLeft {
  static T of(T a, uint32_t by) { return a << (by & (kWidth<T> - 1)) & -T{by < kWidth<T>}; }
};

template <class T>
struct ShiftRight {
  static T of(T a, uint32_t by) {
    const T shifted = a >> std::min(by, kWidth<T> - 1);
    return std::is_signed_v<T> || by < kWidth<T> ? shifted : 0;
  }
};

template <class T>
T lowBits(uint32_t count) {
  return ~ShiftLeft<T>::of(~T{0}, count);
}

template <class T>
struct ExtractField {
  static T of(T a, uint32_t position, uint32_t length) {
    position &= 0xff;
    length &= 0xff;
    const Bits<T> mask = lowBits<Bits<T>>(length);
    const Bits<T> field = ShiftRight<T>::of(a, position) & mask;
    const bool isNegative =
        std::is_signed_v<T> && length > 0 && (ShiftRight<T>::of(a, position + length - 1) & 1);
    return isNegative ? field | ~mask : field;
  }
};

template <class T>
struct InsertField {
  static T of(T field, T base, uint32_t position, uint32_t length) {
    const T mask = ShiftLeft<T>::of(lowBits<T>(length & 0xff), position & 0xff);
    return (base & ~mask) | (ShiftLeft<T>::of(field, position & 0xff) & mask);
  }
};

template <class T>
struct CountOnes {
  static uint32_t of(T a) { return __builtin_popcountll(a); }
};

template <class T>
struct CountLeadingZeros {
  static uint32_t of(T a) { return a ? __builtin_clzll(a) - (64 - kWidth<T>) : kWidth<T>; }
};

template <class T>
struct Reverse {
  static T of(T a) {
    T reversed = 0;
    for (uint32_t bit = 0; bit < kWidth<T>; ++bit) reversed = reversed << 1 | (a >> bit & 1);
    return reversed;
  }
};

uint32_t permuteBytes(uint32_t a, uint32_t b, uint32_t selectors) {
  uint32_t result = 0;
#pragma GCC unroll 4
  for (int i = 0; i < 4; ++i) {
    const uint32_t selector = selectors >> 4 * i;
    const uint32_t byte = (selector & 4 ? b : a) >> 8 * (selector & 3) & 0xff;
    result |= (selector & 8 ? (byte >> 7) * 0xff : byte) << 8 * i;
  }
  return result;
}

template <bool kIsLeft, bool kClamps>
uint32_t funnelShift(uint32_t low, uint32_t high, uint32_t by) {
  const uint32_t count = kClamps ? std::min(by, 32u) : by & 31;
  const uint32_t right = kIsLeft ? 32 - count : count;
  return ShiftRight<uint32_t>::of(low, right) | ShiftLeft<uint32_t>::of(high, 32 - right);
}

void decodeFunnelShift(Decoder& decoder) {
  static constexpr Handler kHandlers[2][2] = {
      {lanewise<funnelShift<false, false>>, lanewise<funnelShift<false, true>>},
      {lanewise<funnelShift<true, false>>, lanewise<funnelShift<true, true>>}};
  const bool isLeft = decoder.take("l");
  const bool clamps = decoder.take("clamp");
  if (!(isLeft || decoder.take("r")) || !(clamps || decoder.take("wrap")) || !decoder.take("b32")) {
    decoder.reject();
  }
  decoder.emitSimple(kHandlers[isLeft][clamps], kWord, 3);
}

// Decodes an instruction that has `kValues` source operands of the type in its opcode, followed by
// `kCounts` shift counts or bit positions, which are 32 bits wide whatever the type.
template <Handler (*kChoose)(Type), int kValues, int kCounts>
void decodeWithCounts(Decoder& decoder) {
  const Type type = decoder.takeType();
  const Operand result = decoder.takeResult(type);
  Operands sources = decoder.takeSources(type, kValues);
  for (const Operand count : decoder.takeSources(kWord, kCounts)) sources.push_back(count);
  decoder.emit(kChoose(type), {result}, sources);
}

template <template <class> class Rule>
void decodeCount(Decoder& decoder) {
  const Type type = decoder.takeType();
  const Operand result = decoder.takeResult(kWord);
  decoder.emit(byWidth<Rule>(type), {result}, {decoder.takeSource(type)});
}

}  // namespace

void addBitRules(Rules& rules) {
  rules["and"] = decodeSimple<byOperator<std::bit_and<>>, 2>;
  rules["or"] = decodeSimple<byOperator<std::bit_or<>>, 2>;
  rules["xor"] = decodeSimple<byOperator<std::bit_xor<>>, 2>;
  rules["not"] = decodeSimple<byWidth<Not>, 1>;
  rules["brev"] = decodeSimple<byWidth<Reverse>, 1>;
  rules["shl"] = decodeWithCounts<byWidth<ShiftLeft>, 1, 1>;
  rules["shr"] = decodeWithCounts<byInteger<ShiftRight>, 1, 1>;
  rules["bfe"] = decodeWithCounts<byInteger<ExtractField>, 1, 2>;
  rules["bfi"] = decodeWithCounts<byWidth<InsertField>, 2, 2>;
  rules["popc"] = decodeCount<CountOnes>;
  rules["clz"] = decodeCount<CountLeadingZeros>;
  rules["shf"] = decodeFunnelShift;
  rules["prmt"] = [](Decoder& decoder) {
    decoder.emitSimple(decoder.take("b32") ? lanewise<permuteBytes> : nullptr, kWord, 3);
  };
}

}  // namespace sim
