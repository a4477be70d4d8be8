// `Kernels` holds the CUDA modules and kernels that an engine has loaded, and launches them. A
// `Problem` is core's description of a call's operation, shape and options. A `Job` is the struct
// of parameters that a kernel is launched with, and includes the problem.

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

// A test of whether a kernel can compute a problem's operation.
using Serves = bool (*)(const Problem&);
using Module = std::shared_ptr<CUmod_st>;

// Loads a fatbin or compiles PTX, and may be called on any thread. It returns null if the driver
// refuses a fatbin, which tells the caller to fall back on PTX.
Module loadImage(const std::shared_ptr<Context>& context, const std::string& image);

// The CUDA context must be current when `find` or `launch` is called.
class Kernels {
 public:
  explicit Kernels(std::shared_ptr<Context> context) : context_(std::move(context)) {}

  // Registers a module and returns its id, or 0 if `module` is null.
  Id add(Module module) { return module ? modules_.add(std::move(module)) : 0; }
  Id find(Id module, const std::string& entry);
  void launch(Id id, LaunchShape shape, Job job, CUstream stream) const;

 private:
  struct Kernel {
    CUfunction function;
    int maxThreads;
    int maxSharedBytes;
    // The last three fields come from the kernel's name, such as `warp4_float16_forward`. `launch`
    // compares them with the problem, because buffer sizes were checked for the problem's type.
    std::optional<DataType> type;
    Serves serves;
    // Whether the kernel can read a 16-bit input and write a float32 result.
    bool canWiden;
  };

  std::shared_ptr<Context> context_;
  Table<Module> modules_{"module"};
  Table<Kernel> table_{"kernel"};
};

}  // namespace softmax
