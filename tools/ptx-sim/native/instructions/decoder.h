// Turns parsed PTX statements into ops. An op is one step of the interpreter, and its handler is
// the function that runs it for all 32 lanes of a warp. Each opcode has a rule, which is a function
// that reads the statement through the `Decoder` and emits its ops.

#pragma once

#include "fault.h"
#include "ptx/draft.h"

namespace sim {

struct Type {
  char kind;  // The kind is 'b', 'u', 's' or 'f' as in PTX, or 'p' for a predicate.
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

  // A rule consumes the modifiers (such as `.ftz`) and arguments that it supports by calling
  // these `take` functions. If any modifier or argument is left over, the statement is
  // rejected as unsupported PTX.
  bool take(std::string_view modifier);
  Type takeType();
  const Argument& takeArgument();
  [[noreturn]] void reject() const;

  Operand source(const Value& value, Type type);
  Operand result(const Value& value, Type type);
  Operand takeSource(Type type);
  Operands takeSources(Type type, int count);
  Operand takeResult(Type type);
  Operand temporary(Type type);
  Operand literal(uint64_t bits, Type type);

  // Appends an op to the current basic block. A null `handler` means that the instruction is not
  // supported for its data type, and rejects the statement.
  void emit(Handler handler, const Operands& results, const Operands& sources,
            Effect effect = Effect::None, int32_t offset = 0);
  // Emits an op whose result is a new temporary variable, and returns that variable.
  Operand compute(Handler handler, Type type, const Operands& sources);
  // Consumes one result and `count` sources, all of `type`, and emits an op for them.
  void emitSimple(Handler handler, Type type, int count, Effect effect = Effect::None);
  // Consumes the member mask of a shuffle, vote or warp barrier, and records it in the basic block
  // so that the scheduler can wait for those lanes.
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
