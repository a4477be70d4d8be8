// Implements the decoder, which turns each parsed PTX statement into ops. An op is one step of the
// simulator's interpreter. A rule is the function that decodes one opcode.

#include "instructions/decoder.h"

#include <algorithm>

namespace sim {
namespace {

// Returns the table of decoding rules by opcode. There are two tables, because opcodes such as
// `add` have one rule for integer types and another for float types.
const Rules& rulesFor(bool isFloat) {
  static const auto tables = [] {
    Rules common;
    addComparisonRules(common);
    addConversionRules(common);
    addMemoryRules(common);
    addCollectiveRules(common);
    std::array<Rules, 2> both = {common, common};
    addIntegerRules(both[0]);
    addBitRules(both[0]);
    addFloatRules(both[1]);
    return both;
  }();
  return tables[isFloat];
}

std::optional<Type> toType(std::string_view name) {
  if (name == "pred") return kPredicate;
  if (name.find_first_of("busf") != 0) return std::nullopt;
  for (const int bits : {8, 16, 32, 64}) {
    if (name.substr(1) == std::to_string(bits)) return Type{name[0], bits};
  }
  return std::nullopt;
}

}  // namespace

Decoder::Decoder(const Entry& entry, const Symbols& symbols, std::vector<Variable>& variables)
    : entry_(entry), symbols_(symbols), variables_(variables) {
  variables.resize(kBlockIndex, {Variable::PerLane});
  variables.resize(kBlockSize, {Variable::PerBlock});
  variables.resize(kSpecialCount, {Variable::PerLaunch});
  for (const bool isWide : entry.isRegisterWide) add({Variable::PerLane, isWide});
}

void Decoder::decode(DraftBlock& block) {
  block_ = &block;
  for (size_t at = block.firstStatement; at < block.endStatement; ++at) {
    decode(entry_.statements[at]);
  }
  if (!block.guard) return;
  if (block.guard->kind != Value::Register) {
    rejectPtx(join("PTX line ", block.endLine, ": the guard is not a register"));
  }
  block.condition = kSpecialCount + block.guard->bits;
}

void Decoder::decode(const Statement& statement) {
  statement_ = &statement;
  argumentsTaken_ = 0;
  std::string_view name = statement.opcode;
  for (size_t dot; (dot = name.rfind('.')) != name.npos; name = name.substr(0, dot)) {
    modifiers_.insert(modifiers_.begin(), name.substr(dot + 1));
  }
  const Rules& rules = rulesFor(!modifiers_.empty() && modifiers_.back().substr(0, 1) == "f");
  const auto rule = rules.find(name);
  if (rule == rules.end()) reject();
  rule->second(*this);
  if (!modifiers_.empty() || argumentsTaken_ != statement.arguments.size()) reject();

  for (const auto& [wide, narrow, isSigned] : widenings_) {
    emit(integerConversion(kDoubleWord, {isSigned ? 's' : 'u', 32}), {wide}, {narrow});
  }
  widenings_.clear();
}

void Decoder::reject() const {
  rejectPtx(join("PTX line ", statement_->line,
                 ": unknown instruction or operands: ", statement_->opcode));
}

bool Decoder::take(std::string_view modifier) {
  const auto found = std::find(modifiers_.begin(), modifiers_.end(), modifier);
  if (found == modifiers_.end()) return false;
  modifiers_.erase(found);
  return true;
}

Type Decoder::takeType() {
  for (const std::string_view modifier : modifiers_) {
    if (const std::optional<Type> type = toType(modifier)) {
      take(modifier);
      return *type;
    }
  }
  reject();
}

const Argument& Decoder::takeArgument() {
  if (argumentsTaken_ == statement_->arguments.size()) reject();
  return statement_->arguments[argumentsTaken_++];
}

const Value& Decoder::takeValue() {
  const Argument& argument = takeArgument();
  if (argument.values.size() != 1) reject();
  return argument.values[0];
}

Operand Decoder::add(Variable variable) {
  variables_.push_back(variable);
  return variables_.size() - 1;
}

Operand Decoder::temporary(Type type) { return add({Variable::PerLane, type.isWide()}); }

Operand Decoder::literal(uint64_t bits, Type type) {
  if (type.kind == 'p' && bits != 0) bits = kAllLanes;
  const auto [known, isNew] = literals_.try_emplace({bits, type.isWide()});
  if (isNew) known->second = add({Variable::Literal, type.isWide(), bits});
  return known->second;
}

Operand Decoder::named(std::string_view name, Type type) {
  static const std::map<std::string_view, Operand> kVectors = {{"%tid", kThreadIndex},
                                                               {"%ctaid", kBlockIndex},
                                                               {"%ntid", kBlockSize},
                                                               {"%nctaid", kGridSize}};
  if (const auto symbol = symbols_.find(name); symbol != symbols_.end()) {
    return literal(symbol->second, type);
  }
  if (name == "WARP_SZ") return literal(kLanes, type);
  if (name == "%laneid" && !type.isWide()) return kLaneIndex;
  const auto vector = kVectors.find(name.substr(0, name.size() - 2));
  const size_t axis = std::string_view("xyz").find(name.back());
  if (vector == kVectors.end() || axis > 2 || type.isWide()) {
    rejectPtx(join("PTX line ", statement_->line, ": unknown name ", name));
  }
  return vector->second + axis;
}

// Returns the variable from which an op reads `value`. PTX lets `ld`, `st` and `cvt`
// name a register that is wider than the instruction's type, so a 64-bit register may
// first need truncating.
Operand Decoder::source(const Value& value, Type type) {
  if (value.kind == Value::BitBucket || value.isNegated) reject();
  if (value.kind == Value::Immediate) return literal(value.bits, type);
  if (value.kind == Value::Name) return named(value.name, type);
  const Operand variable = kSpecialCount + value.bits;
  if (variables_[variable].isWide == type.isWide()) return variable;
  if (type.isWide()) reject();
  return compute(integerConversion(kWord, kDoubleWord), kWord, {variable});
}

Operand Decoder::result(const Value& value, Type type) {
  if (value.kind == Value::BitBucket) return temporary(type);
  if (value.kind != Value::Register) reject();
  const Operand variable = kSpecialCount + value.bits;
  if (variables_[variable].isWide == type.isWide()) return variable;
  if (type.isWide()) reject();
  widenings_.push_back({variable, temporary(type), type.isSigned()});
  return widenings_.back().narrow;
}

Operand Decoder::takeSource(Type type) { return source(takeValue(), type); }

Operand Decoder::takeResult(Type type) { return result(takeValue(), type); }

Operands Decoder::takeSources(Type type, int count) {
  Operands sources;
  while (count-- > 0) sources.push_back(takeSource(type));
  return sources;
}

Operand Decoder::takeMembers() { return block_->members = takeSource(kWord); }

void Decoder::emit(Handler handler, const Operands& results, const Operands& sources, Effect effect,
                   int32_t offset) {
  if (!handler) reject();
  Op op = {handler, {}, offset, statement_->line};
  const auto firstSource = std::copy(results.begin(), results.end(), op.operands.begin());
  const int count = std::copy(sources.begin(), sources.end(), firstSource) - op.operands.begin();
  block_->ops.push_back({op, static_cast<int>(results.size()), count, effect});
}

Operand Decoder::compute(Handler handler, Type type, const Operands& sources) {
  const Operand value = temporary(type);
  emit(handler, {value}, sources);
  return value;
}

void Decoder::emitSimple(Handler handler, Type type, int count, Effect effect) {
  const Operand value = takeResult(type);
  emit(handler, {value}, takeSources(type, count), effect);
}

}  // namespace sim
