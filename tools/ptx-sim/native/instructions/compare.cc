// Simulates PTX's `setp`, which compares two values, and `selp`, which selects one of two
// values by a predicate.

#include "instructions/float.h"

namespace sim {
namespace {

// Every PTX comparison is one of these relations, possibly with its sources swapped or its result
// inverted. For example, `gt` is `Less` with swapped sources.
enum class Relation { Equal, Less, LessOrGreater, Ordered, LessOrEqual };

template <Relation kRelation, bool kInverts>
struct Comparison {
  template <class T>
  struct Rule {
    static uint32_t of(T a, T b) {
      bool holds = a <= b;
      if (kRelation == Relation::Equal) holds = a == b;
      if (kRelation == Relation::Less) holds = a < b;
      if (kRelation == Relation::LessOrGreater) holds = (a < b) | (a > b);
      if (kRelation == Relation::Ordered) holds = (a == a) & (b == b);
      return toPredicate(holds != kInverts);
    }
  };
};

struct Test {
  std::string_view name;
  Handler (*choose)(Type);
  bool swaps;
};

template <Relation kRelation, bool kInverts>
constexpr auto onIntegers = byInteger<Comparison<kRelation, kInverts>::template Rule>;

template <Relation kRelation, bool kInverts>
constexpr auto onFloats = byFloat<Comparison<kRelation, kInverts>::template Rule>;

const std::vector<Test> kIntegerTests = {
    {"eq", onIntegers<Relation::Equal, false>, false},
    {"ne", onIntegers<Relation::Equal, true>, false},
    {"lt", onIntegers<Relation::Less, false>, false},
    {"gt", onIntegers<Relation::Less, false>, true},
    {"ge", onIntegers<Relation::Less, true>, false},
    {"le", onIntegers<Relation::Less, true>, true},
};

const std::vector<Test> kFloatTests = {
    {"eq", onFloats<Relation::Equal, false>, false},
    {"neu", onFloats<Relation::Equal, true>, false},
    {"ne", onFloats<Relation::LessOrGreater, false>, false},
    {"equ", onFloats<Relation::LessOrGreater, true>, false},
    {"lt", onFloats<Relation::Less, false>, false},
    {"gt", onFloats<Relation::Less, false>, true},
    {"geu", onFloats<Relation::Less, true>, false},
    {"leu", onFloats<Relation::Less, true>, true},
    {"le", onFloats<Relation::LessOrEqual, false>, false},
    {"ge", onFloats<Relation::LessOrEqual, false>, true},
    {"gtu", onFloats<Relation::LessOrEqual, true>, false},
    {"ltu", onFloats<Relation::LessOrEqual, true>, true},
    {"num", onFloats<Relation::Ordered, false>, false},
    {"nan", onFloats<Relation::Ordered, true>, false},
};

void decodeSetPredicate(Decoder& decoder) {
  const Type type = decoder.takeType();
  const Operand result = decoder.takeResult(kPredicate);
  Operands sources = decoder.takeSources(type, 2);
  for (const Test& test : type.isFloat() ? kFloatTests : kIntegerTests) {
    if (!decoder.take(test.name)) continue;
    if (test.swaps) std::swap(sources[0], sources[1]);
    const FloatModifiers modifiers(decoder);
    return modifiers.emit(decoder, test.choose(type), kPredicate, result, type, sources);
  }
  decoder.reject();
}

template <class T>
struct Select {
  static T of(T a, T b, int32_t predicate) { return b ^ ((a ^ b) & static_cast<T>(predicate)); }
};

void decodeSelect(Decoder& decoder) {
  const Type type = decoder.takeType();
  const Operand result = decoder.takeResult(type);
  Operands sources = decoder.takeSources(type, 2);
  sources.push_back(decoder.takeSource(kPredicate));
  decoder.emit(byWidth<Select>(type), {result}, sources);
}

}  // namespace

void addComparisonRules(Rules& rules) {
  rules["setp"] = decodeSetPredicate;
  rules["selp"] = decodeSelect;
}

}  // namespace sim
