// What this machine offers: the builds of the kernels that it runs, and its cores.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kernels/job.h"

namespace softmax {

struct InstructionSet {
  std::string_view name;
  int vectorBytes;
  // Null if the build left this set out.
  Kernel run;
};

// Those that this processor runs, best first.
std::vector<InstructionSet> usableInstructionSets();

// The cores of one speed that the process may use. Only macOS gives them a name.
struct CoreLevel {
  std::string name;
  int cores;
};

// Fastest first. Empty where Node's own count is right.
std::vector<CoreLevel> coreLevels();

}  // namespace softmax
