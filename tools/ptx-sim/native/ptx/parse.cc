// Parses PTX text. `indexModule` finds where each kernel starts, and `parseEntry` parses one kernel
// into statements.

#include <charconv>

#include "ptx/syntax.h"
#include "ptx/tokens.h"

namespace sim {
namespace {

constexpr std::string_view kDigits = "0123456789";

std::optional<uint64_t> toNumber(std::string_view text, int base = 10) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

// Parses an integer literal, or a float literal in PTX's hexadecimal `0f` or `0d` form, whose bits
// it returns.
uint64_t parseNumber(Tokens& tokens) {
  const bool isNegative = tokens.take("-");
  std::string_view text = tokens.peek();
  if (!text.empty() && text.back() == 'U') text.remove_suffix(1);
  const bool hasPrefix = text.size() > 1 && text[0] == '0';
  const bool isHex = hasPrefix && std::string_view("xXfFdD").find(text[1]) != text.npos;
  const auto value = isHex ? toNumber(text.substr(2), 16) : toNumber(text, hasPrefix ? 8 : 10);
  if (!value) tokens.reject();
  tokens.next();
  return isNegative ? -*value : *value;
}

uint32_t parseTypeBytes(Tokens& tokens) {
  if (tokens.take(".pred") || tokens.take(".f16x2")) return 4;
  const std::string_view type = tokens.peek();
  const uint64_t bits = type.size() > 2 ? toNumber(type.substr(2)).value_or(0) : 0;
  if (bits != 8 && bits != 16 && bits != 32 && bits != 64) tokens.reject();
  tokens.next();
  return bits / 8;
}

Declaration parseDeclaration(Tokens& tokens) {
  Declaration declaration;
  const uint32_t alignment = tokens.take(".align") ? parseNumber(tokens) : 1;
  declaration.bytes = parseTypeBytes(tokens);
  declaration.alignment = std::max(alignment, declaration.bytes);
  if (tokens.take(".ptr")) {
    tokens.take(".global");
    if (tokens.take(".align")) parseNumber(tokens);
  }
  declaration.name = tokens.next();
  while (tokens.take("[")) {
    declaration.bytes *= tokens.peek() == "]" ? 0 : parseNumber(tokens);
    tokens.expect("]");
  }
  return declaration;
}

class EntryParser {
 public:
  explicit EntryParser(SourceText source) : tokens_(source) {}

  Entry parse() {
    parseHeader();
    do {
      parseBodyItem();
    } while (!scopes_.empty());
    return std::move(entry_);
  }

 private:
  struct Registers {
    size_t first;
    size_t count;  // The count is N for `%r<N>`, and 0 for a single register such as `%tmp`.
  };

  void parseHeader() {
    tokens_.next();
    tokens_.expect("(");
    while (!tokens_.take(")")) {
      tokens_.expect(".param");
      entry_.parameters.push_back(parseDeclaration(tokens_));
      tokens_.take(",");
    }
    while (tokens_.peek() != "{") {
      if (tokens_.take(".maxntid")) {
        entry_.maxThreads = parseNumber(tokens_);
        while (tokens_.take(",")) entry_.maxThreads *= parseNumber(tokens_);
      } else if (tokens_.take(".minnctapersm") || tokens_.take(".maxnreg")) {
        parseNumber(tokens_);
      } else {
        tokens_.reject();
      }
    }
  }

  void parseBodyItem() {
    if (tokens_.take("{")) {
      scopes_.emplace_back();
    } else if (tokens_.take("}")) {
      scopes_.pop_back();
    } else if (tokens_.take(".reg")) {
      parseRegisters();
    } else if (tokens_.take(".shared")) {
      entry_.shared.push_back(parseDeclaration(tokens_));
      tokens_.expect(";");
    } else if (tokens_.peek() == ".pragma") {
      tokens_.skipPast(";");
    } else if (tokens_.peek() == ".loc") {
      tokens_.skipPast("\n");
    } else if (tokens_.peek().substr(0, 1) == ".") {
      tokens_.reject();
    } else {
      parseStatementOrLabel();
    }
  }

  void parseRegisters() {
    const bool isWide = parseTypeBytes(tokens_) == 8;
    do {
      Registers& registers = scopes_.back()[tokens_.next()] = {entry_.isRegisterWide.size(), 0};
      if (tokens_.take("<")) {
        registers.count = parseNumber(tokens_);
        tokens_.expect(">");
      }
      entry_.isRegisterWide.resize(registers.first + std::max<size_t>(registers.count, 1), isWide);
    } while (tokens_.take(","));
    tokens_.expect(";");
  }

  void parseStatementOrLabel() {
    Statement statement;
    statement.line = tokens_.line();
    if (tokens_.take("@")) statement.guard = parseValue();
    statement.opcode = tokens_.next();
    if (tokens_.peek() == ":") {
      if (!entry_.labels.emplace(statement.opcode, entry_.statements.size()).second) {
        tokens_.reject();
      }
      tokens_.next();
      return;
    }
    if (tokens_.peek() != ";") {
      do {
        statement.arguments.push_back(parseArgument());
      } while (tokens_.take(","));
    }
    tokens_.expect(";");
    entry_.statements.push_back(std::move(statement));
  }

  Argument parseArgument() {
    Argument argument;
    const bool isVector = tokens_.take("{");
    const bool isAddress = tokens_.take("[");
    do {
      argument.values.push_back(parseValue());
    } while (tokens_.take(isVector ? "," : "|"));
    if (isAddress && tokens_.take("+")) argument.offset = parseNumber(tokens_);
    if (isAddress) tokens_.expect("]");
    if (isVector) tokens_.expect("}");
    return argument;
  }

  Value parseValue() {
    Value value;
    value.isNegated = tokens_.take("!");
    if (tokens_.take("_")) return value;
    if (tokens_.peek().find_first_of("-0123456789") == 0) {
      value.kind = Value::Immediate;
      value.bits = parseNumber(tokens_);
      return value;
    }
    value.name = tokens_.next();
    const std::optional<size_t> number = findRegister(value.name);
    value.kind = number ? Value::Register : Value::Name;
    value.bits = number.value_or(0);
    return value;
  }

  std::optional<size_t> findRegister(std::string_view name) const {
    const size_t stem = name.find_last_not_of(kDigits) + 1;
    const std::optional<uint64_t> index = toNumber(name.substr(stem));
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      const auto single = scope->find(name);
      if (single != scope->end() && single->second.count == 0) return single->second.first;
      const auto range = scope->find(name.substr(0, stem));
      if (index && range != scope->end() && *index < range->second.count) {
        return range->second.first + *index;
      }
    }
    return std::nullopt;
  }

  Tokens tokens_;
  Entry entry_;
  std::vector<std::map<std::string_view, Registers>> scopes_;
};

int digitsOf(std::string_view text) {
  int number = 0;
  for (const char c : text) {
    if (kDigits.find(c) != kDigits.npos) number = number * 10 + (c - '0');
  }
  return number;
}

}  // namespace

ModuleIndex indexModule(std::string_view text) {
  ModuleIndex index;
  Tokens tokens({text, 1});
  tokens.expect(".version");
  index.version = digitsOf(tokens.next());
  tokens.expect(".target");
  index.target = digitsOf(tokens.next());
  while (!tokens.isDone()) {
    const std::string_view token = tokens.next();
    if (token == ".shared") {
      index.shared.push_back(parseDeclaration(tokens));
    } else if (token == ".entry") {
      const std::string_view name = tokens.peek();
      index.entries[std::string(name)] = {text.substr(name.data() - text.data()), tokens.line()};
      tokens.skipBody();
    }
  }
  return index;
}

Entry parseEntry(SourceText source) { return EntryParser(source).parse(); }

}  // namespace sim
