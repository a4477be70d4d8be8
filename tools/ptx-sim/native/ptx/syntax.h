// The syntax tree of PTX: an index of a module's kernels, which PTX calls entries, and the parsed
// statements of one entry, with register names resolved to numbers.

#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sim {

struct Value {
  enum Kind { Register, Immediate, Name, BitBucket } kind = BitBucket;
  uint64_t bits = 0;  // This holds an immediate's bits, or a register's number.
  std::string_view name;
  bool isNegated = false;
};

// One argument of an instruction: a single value, a vector `{a, b}`, a pair of results `a|b`, or an
// address `[a+offset]`.
struct Argument {
  std::vector<Value> values;
  int32_t offset = 0;
};

struct Statement {
  std::string_view opcode;
  std::vector<Argument> arguments;
  std::optional<Value> guard;
  int line = 0;
};

struct Declaration {
  std::string_view name;
  uint32_t bytes = 0;  // Dynamic shared memory is declared with a size of 0.
  uint32_t alignment = 1;
};

struct Entry {
  std::vector<Declaration> parameters;
  std::vector<Declaration> shared;
  uint32_t maxThreads = 1024;
  std::vector<bool> isRegisterWide;
  std::vector<Statement> statements;
  std::map<std::string_view, size_t> labels;
};

struct SourceText {
  std::string_view text;
  int line;
};

// A module's header, its shared variables, and where each entry starts in the text. An entry is
// parsed only when it is first used.
struct ModuleIndex {
  int version = 0;  // `.version 9.0` is stored as 90.
  int target = 0;   // `.target sm_75` is stored as 75.
  std::vector<Declaration> shared;
  std::map<std::string, SourceText> entries;
};

ModuleIndex indexModule(std::string_view text);
Entry parseEntry(SourceText source);

}  // namespace sim
