// Simulates PTX's floating-point arithmetic instructions. Each is decoded into ops. An op is one
// step of the interpreter, and its handler is the function that runs it for all 32 lanes of a warp.

#include "instructions/float.h"

#include "instructions/approximate.h"

namespace sim {
namespace {

template <class Operator>
struct FloatOperator {
  template <class T>
  struct Rule {
    static T of(T a, T b) { return canonical(Operator()(a, b)); }
  };
};

template <class T>
struct FusedMultiplyAdd {
  static T of(T a, T b, T c) { return canonical(std::fma(a, b, c)); }
};

template <class T>
struct Reciprocal {
  static T of(T a) { return canonical(1 / a); }
};

template <class T>
struct Root {
  static T of(T a) { return canonical(std::sqrt(a)); }
};

template <class T>
struct Magnitude {
  static T of(T a) { return std::fabs(a); }
};

template <class T>
struct CopySign {
  static T of(T sign, T magnitude) { return std::copysign(magnitude, sign); }
};

// In PTX's `min`, a number is preferred to a NaN, and -0 is less than +0. C++ treats the two zeros
// as equal, so the minimum is taken with the arguments in both orders. ORing the bits of the two
// results gives -0 if either is -0.
template <class T>
struct FloatMinimum {
  static T of(T a, T b) {
    const T lower = bitCast<T>(bitCast<Bits<T>>(a < b ? a : b) | bitCast<Bits<T>>(b < a ? b : a));
    const T unlessBIsNan = b == b ? lower : a;
    return canonical(a == a ? unlessBIsNan : b);
  }
};

template <class T>
struct FloatMaximum {
  static T of(T a, T b) { return canonical(-FloatMinimum<T>::of(-a, -b)); }
};

template <class T>
struct Saturate {
  static T of(T a) { return a > 0 ? std::min(a, T{1}) : 0; }
};

float flushedExp2(float a) { return flushSubnormal(approximateExp2(a)); }

void setRounding(Warp&, const Op& op) { std::fesetround(op.offset); }

void emitFloat(Decoder& decoder, const FloatModifiers& modifiers, Handler handler, Type type,
               int count) {
  const Operand result = decoder.takeResult(type);
  modifiers.emit(decoder, handler, type, result, type, decoder.takeSources(type, count));
}

template <template <class> class Rule, int kSources>
void decodeExact(Decoder& decoder) {
  const Type type = decoder.takeType();
  emitFloat(decoder, FloatModifiers(decoder), byFloat<Rule>(type), type, kSources);
}

template <auto kFunction, int kSources>
void decodeApproximate(Decoder& decoder) {
  const Handler handler = decoder.take("f32") ? lanewise<kFunction> : nullptr;
  emitFloat(decoder, FloatModifiers(decoder), handler, {'f', 32}, kSources);
}

template <auto kFunction>
void decodeOnlyApproximate(Decoder& decoder) {
  if (!decoder.take("approx")) decoder.reject();
  decodeApproximate<kFunction, 1>(decoder);
}

void decodeExp2(Decoder& decoder) {
  // `ex2` is the most frequent instruction in a softmax, so its `.ftz` form is a single op. Other
  // instructions flush subnormals in separate ops, which is slower.
  if (decoder.take("ftz")) return decodeOnlyApproximate<flushedExp2>(decoder);
  decodeOnlyApproximate<approximateExp2>(decoder);
}

void decodeDivide(Decoder& decoder) {
  if (decoder.take("approx")) return decodeApproximate<approximateDivide, 2>(decoder);
  if (decoder.take("full")) return decodeApproximate<divideFullRange, 2>(decoder);
  decodeExact<FloatOperator<std::divides<>>::Rule, 2>(decoder);
}

void decodeReciprocal(Decoder& decoder) {
  if (!decoder.take("approx")) return decodeExact<Reciprocal, 1>(decoder);
  if (!decoder.take("f64")) return decodeApproximate<approximateReciprocal, 1>(decoder);
  decoder.emitSimple(decoder.take("ftz") ? lanewise<approximateDoubleReciprocal> : nullptr,
                     {'f', 64}, 1);
}

void decodeRoot(Decoder& decoder) {
  if (decoder.take("approx")) return decodeApproximate<approximateRoot, 1>(decoder);
  decodeExact<Root, 1>(decoder);
}

}  // namespace

FloatModifiers::FloatModifiers(Decoder& decoder)
    : flushes(decoder.take("ftz")), saturates(decoder.take("sat")) {
  if (decoder.take("rn")) rounding = FE_TONEAREST;
  if (decoder.take("rz")) rounding = FE_TOWARDZERO;
  if (decoder.take("rm")) rounding = FE_DOWNWARD;
  if (decoder.take("rp")) rounding = FE_UPWARD;
}

void FloatModifiers::emit(Decoder& decoder, Handler handler, Type to, Operand result, Type from,
                          Operands sources) const {
  if (flushes && from.isFloat() && from.bits == 32) {
    for (Operand& source : sources)
      source = decoder.compute(lanewise<flushSubnormal>, from, {source});
  }
  if (isDirected()) {
    decoder.emit(setRounding, {}, {}, Effect::Immovable, rounding);
    decoder.emit(handler, {result}, sources, Effect::Immovable);
    decoder.emit(setRounding, {}, {}, Effect::Immovable, FE_TONEAREST);
  } else {
    decoder.emit(handler, {result}, sources);
  }
  if (!to.isFloat()) return;
  if (flushes && to.bits == 32) decoder.emit(lanewise<flushSubnormal>, {result}, {result});
  if (saturates) decoder.emit(byFloat<Saturate>(to), {result}, {result});
}

void addFloatRules(Rules& rules) {
  rules["add"] = decodeExact<FloatOperator<std::plus<>>::Rule, 2>;
  rules["sub"] = decodeExact<FloatOperator<std::minus<>>::Rule, 2>;
  rules["mul"] = decodeExact<FloatOperator<std::multiplies<>>::Rule, 2>;
  rules["fma"] = rules["mad"] = decodeExact<FusedMultiplyAdd, 3>;
  rules["neg"] = decodeExact<Negate, 1>;
  rules["abs"] = decodeExact<Magnitude, 1>;
  rules["min"] = decodeExact<FloatMinimum, 2>;
  rules["max"] = decodeExact<FloatMaximum, 2>;
  rules["copysign"] = decodeSimple<byFloat<CopySign>, 2>;
  rules["div"] = decodeDivide;
  rules["rcp"] = decodeReciprocal;
  rules["sqrt"] = decodeRoot;
  rules["ex2"] = decodeExp2;
  rules["lg2"] = decodeOnlyApproximate<approximateLog2>;
  rules["rsqrt"] = decodeOnlyApproximate<approximateReciprocalRoot>;
}

}  // namespace sim
