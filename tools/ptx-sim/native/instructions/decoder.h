// Turns statements into ops. Each family of instructions adds its rules to one table.

#pragma once

#include "fault.h"
#include "ptx/draft.h"

namespace sim {

struct Type {
  char kind;  // b, u, s or f as in PTX; p for a predicate.
  int bits;

  bool isWide() const { return bits == 64; }
  bool isFloat() const { return kind == 'f'; }
  bool isSigned() const { return kind == 's'; }
};

constexpr Type kWord = {'u', 32};
constexpr Type kDoubleWord = {'u', 64};
constexpr Type kPredicate = {'p', 32};

using Symbols = std::map<std::string_view, uint32_t>;
using Operands = std::vector<Operand>;

class Decoder {
 public:
  Decoder(const Entry& entry, const Symbols& symbols, std::vector<Variable>& variables);

  void decode(DraftBlock& block);

  // A rule takes the modifiers and arguments it knows. Any that are left refuse the statement.
  bool take(std::string_view modifier);
  std::optional<Type> takeOptionalType();
  Type takeType();
  const Argument& takeArgument();
  [[noreturn]] void refuse() const;

  Operand source(const Value& value, Type type);
  Operand result(const Value& value, Type type);
  Operand takeSource(Type type);
  Operands takeSources(Type type, int count);
  Operand takeResult(Type type);
  Operand temporary(Type type);
  Operand literal(uint64_t bits, Type type);

  // A null handler refuses the statement.
  void emit(Handler handler, const Operands& results, const Operands& sources,
            Effect effect = Effect::None, int32_t offset = 0);
  // Emits into a new temporary.
  Operand compute(Handler handler, Type type, const Operands& sources);
  // The common case: one result and `count` sources, all of one type.
  void emitSimple(Handler handler, Type type, int count, Effect effect = Effect::None);
  // Takes the mask of lanes that a collective instruction waits for.
  Operand takeMembers();

  uint32_t narrowestSharedAccess = 16;

 private:
  struct Widening {
    Operand wide;
    Operand narrow;
    bool isSigned;
  };

  void decode(const Statement& statement);
  const Value& takeValue();
  Operand named(std::string_view name, Type type);
  Operand add(Variable variable);

  const Entry& entry_;
  const Symbols& symbols_;
  std::vector<Variable>& variables_;
  std::map<std::pair<uint64_t, bool>, Operand> literals_;
  DraftBlock* block_ = nullptr;
  const Statement* statement_ = nullptr;
  std::vector<std::string_view> modifiers_;
  size_t argumentsTaken_ = 0;
  std::vector<Widening> widenings_;
};

using Rules = std::map<std::string_view, void (*)(Decoder&)>;

void addIntegerRules(Rules& rules);
void addBitRules(Rules& rules);
void addFloatRules(Rules& rules);
void addComparisonRules(Rules& rules);
void addConversionRules(Rules& rules);
void addMemoryRules(Rules& rules);
void addCollectiveRules(Rules& rules);

Handler integerConversion(Type to, Type from);

}  // namespace sim
