// Simulates PTX's integer arithmetic instructions. Signed overflow wraps as it does in PTX, because
// the simulator is compiled with -fwrapv.

#include "instructions/lanewise.h"

namespace sim {
namespace {

template <class T, class Signed, class Unsigned>
using WithSignOf = std::conditional_t<std::is_signed_v<T>, Signed, Unsigned>;

template <class T>
using DoubleWidth =
    std::conditional_t<sizeof(T) == 8, WithSignOf<T, __int128_t, __uint128_t>,
                       std::conditional_t<sizeof(T) == 4, WithSignOf<T, int64_t, uint64_t>,
                                          WithSignOf<T, int32_t, uint32_t>>>;

template <class T>
struct MultiplyHigh {
  static T of(T a, T b) { return DoubleWidth<T>{a} * b >> 8 * sizeof(T); }
};

template <class T>
struct MultiplyWide {
  static DoubleWidth<T> of(T a, T b) { return DoubleWidth<T>{a} * b; }
};

template <class T>
struct Absolute {
  static T of(T a) { return a > 0 ? a : -a; }
};

template <class T>
struct Minimum {
  static T of(T a, T b) { return a < b ? a : b; }
};

template <class T>
struct Maximum {
  static T of(T a, T b) { return a > b ? a : b; }
};

// Divides one lane's values. A CPU traps on division by zero and on the most negative integer
// divided by -1, whereas a GPU does not, so both cases are handled first. PTX leaves the result of
// division by zero unspecified.
template <class T, bool kIsRemainder>
T divideOne(T a, T b) {
  if (b == 0) return -1;
  if (std::is_signed_v<T> && b == static_cast<T>(-1)) return kIsRemainder ? 0 : -a;
  return kIsRemainder ? a % b : a / b;
}

// Integer division does not vectorise. Most divisions in our softmax kernels have the same
// operands in every lane, such as the index of the row being normalised, so in that case the
// warp divides only once.
template <class T, bool kIsRemainder>
void divide(Warp& warp, const Op& op) {
  const RegisterOf<T>* a = warp.at<RegisterOf<T>>(op.operands[1]);
  const RegisterOf<T>* b = warp.at<RegisterOf<T>>(op.operands[2]);
  if (isUniform(a) && isUniform(b)) {
    const T value = divideOne<T, kIsRemainder>(a[0], b[0]);
    return setLanes<RegisterOf<T>>(warp, op.operands[0], [=](int) { return value; });
  }
  RegisterOf<T>* result = warp.at<RegisterOf<T>>(op.operands[0]);
  for (const int i : LanesOf{warp.active}) result[i] = divideOne<T, kIsRemainder>(a[i], b[i]);
}

template <bool kIsRemainder>
void decodeDivide(Decoder& decoder) {
  static constexpr Handler kHandlers[][2] = {
      {nullptr, nullptr},
      {divide<uint16_t, kIsRemainder>, divide<int16_t, kIsRemainder>},
      {divide<uint32_t, kIsRemainder>, divide<int32_t, kIsRemainder>},
      {divide<uint64_t, kIsRemainder>, divide<int64_t, kIsRemainder>}};
  const Type type = decoder.takeType();
  decoder.emitSimple(kHandlers[__builtin_ctz(type.bits / 8)][type.isSigned()], type, 2);
}

template <bool kAdds>
void decodeMultiply(Decoder& decoder) {
  const Type type = decoder.takeType();
  Type productType = type;
  Handler multiply = nullptr;
  if (decoder.take("lo")) {
    multiply = byOperator<std::multiplies<>>(type);
  } else if (decoder.take("hi")) {
    multiply = byInteger<MultiplyHigh>(type);
  } else if (decoder.take("wide")) {
    productType.bits *= 2;
    if (type.bits == 16) multiply = bySign<MultiplyWide, int16_t>(type);
    if (type.bits == 32) multiply = bySign<MultiplyWide, int32_t>(type);
  }
  const Operand result = decoder.takeResult(productType);
  const Operands factors = decoder.takeSources(type, 2);
  if (!kAdds) return decoder.emit(multiply, {result}, factors);
  const Operand product = decoder.compute(multiply, productType, factors);
  decoder.emit(byOperator<std::plus<>>(productType), {result},
               {product, decoder.takeSource(productType)});
}

}  // namespace

void addIntegerRules(Rules& rules) {
  rules["add"] = decodeSimple<byOperator<std::plus<>>, 2>;
  rules["sub"] = decodeSimple<byOperator<std::minus<>>, 2>;
  rules["neg"] = decodeSimple<byWidth<Negate>, 1>;
  rules["abs"] = decodeSimple<byInteger<Absolute>, 1>;
  rules["min"] = decodeSimple<byInteger<Minimum>, 2>;
  rules["max"] = decodeSimple<byInteger<Maximum>, 2>;
  rules["mul"] = decodeMultiply<false>;
  rules["mad"] = decodeMultiply<true>;
  rules["div"] = decodeDivide<false>;
  rules["rem"] = decodeDivide<true>;
}

}  // namespace sim
