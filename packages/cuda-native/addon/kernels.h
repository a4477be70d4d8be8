// Loads kernels, and launches them.

#pragma once

#include <optional>

#include "context.h"
#include "kernels/job.h"
#include "softmax/problem.h"
#include "table.h"

namespace softmax {

struct LaunchShape {
  int blocks;
  int threads;
  int sharedBytes;
};

using Serves = bool (*)(const Problem&);
using Module = std::shared_ptr<CUmod_st>;

// Loads a fatbin or compiles PTX, on any thread. It gives null for machine code that is not for
// this GPU or this driver.
Module loadImage(const std::shared_ptr<Context>& context, const std::string& image);

// The context must be current.
class Kernels {
 public:
  explicit Kernels(std::shared_ptr<Context> context) : context_(std::move(context)) {}

  // Gives 0 for null.
  Id add(Module module) { return module ? modules_.add(std::move(module)) : 0; }
  Id find(Id module, const std::string& entry);
  void launch(Id id, LaunchShape shape, Job job, CUstream stream) const;

 private:
  struct Kernel {
    CUfunction function;
    int maxThreads;
    int maxSharedBytes;
    // What its name says, as in `warp1_float16_forward`. Sizes were checked for the problem's.
    std::optional<DataType> type;
    Serves serves;
    bool canWiden;
  };

  std::shared_ptr<Context> context_;
  Table<Module> modules_{"module"};
  Table<Kernel> table_{"kernel"};
};

}  // namespace softmax
