// Compiles one kernel of a PTX module to the form that the simulator interprets. It lays out the
// kernel's parameters and shared memory, decodes its statements, and runs the passes that
// ptx/draft.h declares.

#include <algorithm>
#include <set>

#include "instructions/decoder.h"
#include "ptx/draft.h"

namespace sim {
namespace {

uint32_t roundUp(uint32_t value, uint32_t step) { return (value + step - 1) / step * step; }

void layOutParameters(const Entry& entry, Kernel& kernel, Symbols& symbols) {
  for (const Declaration& parameter : entry.parameters) {
    const uint32_t offset = roundUp(kernel.parameterBytes, parameter.alignment);
    symbols[parameter.name] = offset;
    kernel.parameters.push_back({offset, parameter.bytes});
    kernel.parameterBytes = offset + parameter.bytes;
  }
}

// Returns the shared variables that a kernel needs space for: its own, and those declared at module
// scope that it refers to.
std::vector<Declaration> sharedVariablesOf(const ModuleIndex& index, const Entry& entry) {
  std::set<std::string_view> named;
  for (const Statement& statement : entry.statements) {
    for (const Argument& argument : statement.arguments) {
      if (argument.values[0].kind == Value::Name) named.insert(argument.values[0].name);
    }
  }
  std::vector<Declaration> variables = entry.shared;
  for (const Declaration& variable : index.shared) {
    if (named.count(variable.name)) variables.push_back(variable);
  }
  return variables;
}

void layOutShared(std::vector<Declaration> variables, Kernel& kernel, Symbols& symbols) {
  // Dynamic shared arrays are declared with a size of 0. They are moved to the end, because dynamic
  // shared memory starts where static shared memory ends.
  std::stable_partition(variables.begin(), variables.end(),
                        [](const Declaration& variable) { return variable.bytes > 0; });
  for (const Declaration& variable : variables) {
    const uint32_t offset = roundUp(kernel.staticSharedBytes, variable.alignment);
    symbols[variable.name] = offset;
    kernel.staticSharedBytes = offset + variable.bytes;
  }
}

}  // namespace

Kernel compile(const ModuleIndex& index, const std::string& name) try {
  const Entry entry = parseEntry(index.entries.at(name));
  Kernel kernel;
  kernel.name = name;
  kernel.maxThreads = std::min(entry.maxThreads, 1024u);
  Symbols symbols;
  layOutParameters(entry, kernel, symbols);
  layOutShared(sharedVariablesOf(index, entry), kernel, symbols);

  Draft draft;
  draft.blocks = findBlocks(entry);
  Decoder decoder(entry, symbols, draft.variables);
  for (DraftBlock& block : draft.blocks) decoder.decode(block);
  kernel.narrowestSharedAccess = decoder.narrowestSharedAccess;
  hoistInvariants(draft);
  findLoadSteps(draft);
  allocateRegisters(draft, kernel);
  return kernel;
} catch (Fault& fault) {
  fault.message = join("kernel ", name, ", ", fault.message);
  throw;
}

}  // namespace sim
