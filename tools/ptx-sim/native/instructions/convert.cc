// Simulates PTX's `cvt`, which converts between numeric types, and `mov`.

#include <limits>

#include "instructions/float.h"

namespace sim {
namespace {

constexpr Type kFloat = {'f', 32};

template <class To>
struct Convert {
  template <class From>
  struct Rule {
    static To of(From a) {
      if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
        using Limits = std::numeric_limits<To>;
        constexpr bool kIsWide = sizeof(From) == 8 || sizeof(To) == 8;
        if (a != a) return kIsWide ? static_cast<To>(uint64_t{1} << (8 * sizeof(To) - 1)) : 0;
        if (a >= static_cast<From>(Limits::max())) return Limits::max();
        if (a <= static_cast<From>(Limits::min())) return Limits::min();
      }
      if constexpr (std::is_floating_point_v<From> && std::is_same_v<To, float>) {
        return canonical(static_cast<float>(a));
      }
      return static_cast<To>(a);
    }
  };
};

template <class To>
Handler conversionTo(Type from) {
  if (from.isFloat()) return byFloat<Convert<To>::template Rule>(from);
  if (from.bits == 8) return bySign<Convert<To>::template Rule, int8_t>(from);
  return byInteger<Convert<To>::template Rule>(from);
}

template <class To>
Handler conversionBySign(Type to, Type from) {
  return to.isSigned() ? conversionTo<To>(from) : conversionTo<std::make_unsigned_t<To>>(from);
}

float fromHalf(uint32_t half) {
  const uint32_t magnitude = (half & 0x7fff) << 13;
  const uint32_t finite = bitCast<uint32_t>(bitCast<float>(magnitude) * 0x1p112f);
  const uint32_t special = toPredicate(magnitude >= 0x7c00 << 13) & 0x7f800000;
  return canonical(bitCast<float>(finite | special | (half & 0x8000) << 16));
}

uint32_t toHalf(float a) {
  const uint32_t bits = bitCast<uint32_t>(a) & 0x7fffffff;
  // Subnormal float16 values are multiples of 2^-24, which is also the spacing of float32 values at
  // 0.5. So adding 0.5 does the rounding, and leaves the float16 bits in the low mantissa bits.
  const uint32_t subnormal = bitCast<uint32_t>(std::fabs(a) + 0.5f) - bitCast<uint32_t>(0.5f);
  const uint32_t normal = (bits - (112u << 23) + 0xfff + (bits >> 13 & 1)) >> 13;
  const uint32_t isSmall = toPredicate(bits < 113u << 23);
  const uint32_t magnitude = (subnormal & isSmall) | (std::min(normal, 0x7c00u) & ~isSmall);
  return a == a ? magnitude | (bitCast<uint32_t>(a) >> 16 & 0x8000) : 0x7fff;
}

uint32_t toBFloat16(float a) {
  const uint32_t bits = bitCast<uint32_t>(a);
  return a == a ? (bits + 0x7fff + (bits >> 16 & 1)) >> 16 : 0x7fff;
}

template <uint32_t (*kRound)(float)>
uint32_t toPair(float high, float low) {
  return kRound(high) << 16 | kRound(low);
}

void decodePair(Decoder& decoder, Handler handler) {
  if (!decoder.take("rn") || !decoder.take("f32")) decoder.reject();
  decoder.emitSimple(handler, kFloat, 2);
}

// Converts to float32, setting the lowest bit if the result is inexact. Rounding that value to
// float16 gives the same result as rounding the double directly, without a double-rounding error.
float roundToOdd(double a) {
  const float nearest = a;
  const uint32_t truncated = bitCast<uint32_t>(nearest) - (std::fabs(nearest) > std::fabs(a));
  return bitCast<float>(truncated | (nearest != a));
}

template <int kMode>
struct RoundToInteger {
  template <class T>
  struct Rule {
    static T of(T a) {
      if (kMode == FE_TOWARDZERO) return std::trunc(a);
      if (kMode == FE_DOWNWARD) return std::floor(a);
      return kMode == FE_UPWARD ? std::ceil(a) : std::nearbyint(a);
    }
  };
};

Handler takeIntegerRounding(Decoder& decoder, Type type) {
  if (decoder.take("rni")) return byFloat<RoundToInteger<FE_TONEAREST>::Rule>(type);
  if (decoder.take("rzi")) return byFloat<RoundToInteger<FE_TOWARDZERO>::Rule>(type);
  if (decoder.take("rmi")) return byFloat<RoundToInteger<FE_DOWNWARD>::Rule>(type);
  return decoder.take("rpi") ? byFloat<RoundToInteger<FE_UPWARD>::Rule>(type) : nullptr;
}

void decodeConvert(Decoder& decoder) {
  if (decoder.take("f16x2")) return decodePair(decoder, lanewise<toPair<toHalf>>);
  if (decoder.take("bf16x2")) return decodePair(decoder, lanewise<toPair<toBFloat16>>);
  const Type to = decoder.takeType();
  Type from = decoder.takeType();
  const Operand result = decoder.takeResult(to);
  Operand source = decoder.takeSource(from);
  if (!to.isFloat() && !from.isFloat()) {
    return decoder.emit(integerConversion(to, from), {result}, {source});
  }

  const FloatModifiers modifiers(decoder);
  const auto step = [&](Handler handler, Type type) {
    const Operand value = decoder.temporary(type);
    FloatModifiers onlyFlush = modifiers;
    onlyFlush.rounding = FE_TONEAREST;
    onlyFlush.saturates = false;
    onlyFlush.emit(decoder, handler, type, value, from, {source});
    source = value;
    from = type;
  };
  if (from.isFloat() && from.bits == 16) {
    if (to.isFloat() && to.bits == 32) {
      return modifiers.emit(decoder, lanewise<fromHalf>, to, result, from, {source});
    }
    step(lanewise<fromHalf>, kFloat);
  }
  if (from.isFloat()) {
    if (const Handler round = takeIntegerRounding(decoder, from)) step(round, from);
  }

  Handler handler = nullptr;
  if (!to.isFloat()) {
    handler = integerConversion(to, from);
  } else if (to.bits != 16) {
    handler = to.isWide() ? conversionTo<double>(from) : conversionTo<float>(from);
  } else if (from.isFloat() && !modifiers.isDirected()) {
    if (from.isWide()) step(lanewise<roundToOdd>, kFloat);
    handler = lanewise<toHalf>;
  }
  modifiers.emit(decoder, handler, to, result, from, {source});
}

template <class Whole>
constexpr int kHalfWidth = 4 * sizeof(Whole);

template <class Whole>
struct Concatenate {
  static Whole of(uint32_t low, uint32_t high) {
    return (low & ~Whole{0} >> kHalfWidth<Whole>) | Whole{high} << kHalfWidth<Whole>;
  }
};

template <class Whole>
struct LowHalf {
  static uint32_t of(Whole a) { return a & ~Whole{0} >> kHalfWidth<Whole>; }
};

template <class Whole>
struct HighHalf {
  static uint32_t of(Whole a) { return a >> kHalfWidth<Whole>; }
};

// Decodes the source of a `mov`. A vector of two or four registers is joined into one value of
// `type`, by joining each half recursively.
Operand concatenate(Decoder& decoder, const Value* parts, size_t count, Type type) {
  if (count == 1) return decoder.source(*parts, type);
  const Type half = {'b', type.bits / 2};
  return decoder.compute(byWidth<Concatenate>(type), type,
                         {concatenate(decoder, parts, count / 2, half),
                          concatenate(decoder, parts + count / 2, count / 2, half)});
}

void splitInto(Decoder& decoder, const Value* parts, size_t count, Type type, Operand whole) {
  const Type half = {'b', type.bits / 2};
  for (const Handler handler : {byWidth<LowHalf>(type), byWidth<HighHalf>(type)}) {
    if (count == 2) {
      decoder.emit(handler, {decoder.result(*parts, half)}, {whole});
    } else {
      splitInto(decoder, parts, count / 2, half, decoder.compute(handler, half, {whole}));
    }
    parts += count / 2;
  }
}

void decodeMove(Decoder& decoder) {
  const Type type = decoder.takeType();
  const std::vector<Value>& to = decoder.takeArgument().values;
  const std::vector<Value>& from = decoder.takeArgument().values;
  const int parts = to.size() * from.size();
  if (parts > 1 && (parts == 3 || type.bits < 16 * parts)) decoder.reject();
  const Operand whole = concatenate(decoder, from.data(), from.size(), type);
  if (to.size() > 1) return splitInto(decoder, to.data(), to.size(), type, whole);
  decoder.emit(byWidth<Identity>(type), {decoder.result(to[0], type)}, {whole}, Effect::Copy);
}

}  // namespace

Handler integerConversion(Type to, Type from) {
  if (to.bits == 8) return conversionBySign<int8_t>(to, from);
  if (to.bits == 16) return conversionBySign<int16_t>(to, from);
  return to.bits == 32 ? conversionBySign<int32_t>(to, from) : conversionBySign<int64_t>(to, from);
}

void addConversionRules(Rules& rules) {
  rules["cvt"] = decodeConvert;
  rules["mov"] = decodeMove;
}

}  // namespace sim
