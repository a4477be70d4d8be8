// The builds of the kernels, and which of them this processor runs.

#pragma once

#include <string_view>
#include <vector>

#include "kernels/job.h"

namespace softmax {

struct InstructionSet {
  std::string_view name;
  int vectorBytes;
  Kernel run;
};

#define SOFTMAX_DECLARE_KERNELS(name)                                     \
  namespace name {                                                        \
  void run(const Job& job, Scratch& scratch, int64_t first, int64_t end); \
  }

SOFTMAX_DECLARE_KERNELS(avx512)
SOFTMAX_DECLARE_KERNELS(avx2)
SOFTMAX_DECLARE_KERNELS(sse2)
SOFTMAX_DECLARE_KERNELS(neon)

// Best first. The compiler's checks include whether the system saves the wide registers.
inline std::vector<InstructionSet> usableInstructionSets() {
  std::vector<InstructionSet> sets;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("x86-64-v4")) sets.push_back({"avx512", 64, avx512::run});
  if (__builtin_cpu_supports("x86-64-v3")) sets.push_back({"avx2", 32, avx2::run});
  sets.push_back({"sse2", 16, sse2::run});
#else
  sets.push_back({"neon", 16, neon::run});
#endif
  return sets;
}

}  // namespace softmax
