// The simulator's implementation of the CUDA driver API for loading modules, querying their
// functions, and launching kernels.

#include <cstring>

#include "driver/driver.h"
#include "ptx/draft.h"

using namespace sim;

namespace {

bool isMachineCode(const char* image) {
  const char* const magics[] = {"\177ELF", "\x50\xed\x55\xba", "\xb1\x43\x62\x46"};
  return std::any_of(std::begin(magics), std::end(magics),
                     [&](const char* magic) { return std::strncmp(image, magic, 4) == 0; });
}

// Returns the cached module for the PTX text `image`, and finds its kernels on first use. The
// module's index holds pointers into the text, so it is built from the map's key, which is never
// moved or freed, and not from the caller's `image`.
PtxModule& sourceOf(Driver& driver, const char* image) {
  auto& [text, source] = *driver.sources.try_emplace(image).first;
  if (source.index.entries.empty()) source.index = indexModule(text);
  return source;
}

std::shared_ptr<Kernel> kernelOf(const Function& function) {
  std::shared_ptr<Kernel>& kernel = function.source->kernels[function.name];
  if (!kernel) kernel = std::make_shared<Kernel>(compile(function.source->index, function.name));
  return kernel;
}

// Returns the registers per thread that the simulator reports for a kernel. A real driver may use
// as many as the kernel's `__launch_bounds__` allows, so the simulator assumes that worst case.
int registersOf(const Kernel& kernel) {
  return std::min<int>(255, Device::kProcessorRegisters / kernel.maxThreads);
}

size_t maxDynamicSharedBytes(const Function& function) {
  const int withoutOptIn = Device::kSharedBytes - kernelOf(function)->staticSharedBytes;
  return function.maxDynamicSharedBytes.value_or(std::max(withoutOptIn, 0));
}

int residentBlocks(const Function& function, int threads, size_t dynamicSharedBytes) {
  const Kernel& kernel = *kernelOf(function);
  if (threads > static_cast<int>(kernel.maxThreads)) return 0;
  if (dynamicSharedBytes > maxDynamicSharedBytes(function)) return 0;
  const int wholeWarps = (threads + kLanes - 1) / kLanes * kLanes;
  const int shared =
      kernel.staticSharedBytes + dynamicSharedBytes + Device::profile.reservedSharedBytes;
  constexpr int kSharedStep = 128;
  return std::min({Device::profile.blocks, Device::profile.threads / wholeWarps,
                   Device::kProcessorRegisters / (registersOf(kernel) * wholeWarps),
                   Device::profile.sharedBytes / kSharedStep /
                       std::max(1, (shared + kSharedStep - 1) / kSharedStep)});
}

int attributeOf(const Function& function, CUfunction_attribute attribute) {
  const Kernel& kernel = *kernelOf(function);
  switch (attribute) {
    case CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK:
      return kernel.maxThreads;
    case CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES:
      return kernel.staticSharedBytes;
    case CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES:
      return maxDynamicSharedBytes(function);
    case CU_FUNC_ATTRIBUTE_NUM_REGS:
      return registersOf(kernel);
    case CU_FUNC_ATTRIBUTE_CONST_SIZE_BYTES:
    case CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES:
      return 0;
    case CU_FUNC_ATTRIBUTE_PTX_VERSION:
      return function.source->index.target;
    case CU_FUNC_ATTRIBUTE_BINARY_VERSION:
      return Device::profile.architecture;
    default:
      throw Fault{CUDA_ERROR_INVALID_VALUE,
                  join("function attribute ", attribute, " is not simulated")};
  }
}

void checkLimits(const Launch& launch, const Function& function) {
  const auto check = [&](const char* what, uint64_t value, uint64_t min, uint64_t max) {
    if (value >= min && value <= max) return;
    throw Fault{CUDA_ERROR_INVALID_VALUE, join("kernel ", function.name, ": ", what, " is ", value,
                                               ", outside ", min, " to ", max)};
  };
  for (int axis = 0; axis < 3; ++axis) {
    check("a grid dimension", launch.grid[axis], 1, Device::kMaxGrid[axis]);
    check("a block dimension", launch.block[axis], 1, Device::kMaxBlock[axis]);
  }
  check("the block size", volumeOf(launch.block), 1, launch.kernel->maxThreads);
  check("dynamic shared memory", launch.dynamicSharedBytes, 0, maxDynamicSharedBytes(function));
}

std::vector<uint8_t> packParameters(const Kernel& kernel, void** values) {
  std::vector<uint8_t> packed(kernel.parameterBytes);
  for (const Parameter& parameter : kernel.parameters) {
    require(values && *values);
    std::memcpy(&packed[parameter.offset], *values++, parameter.bytes);
  }
  return packed;
}

CUresult enqueue(CUfunction handle, Launch launch, CUstream stream, void** parameters) {
  return inContext([&](Driver& driver) {
    const Function& function = *driver.functions.get(handle);
    launch.kernel = kernelOf(function);
    launch.parameters = packParameters(*launch.kernel, parameters);
    checkLimits(launch, function);
    const uint64_t resident =
        residentBlocks(function, volumeOf(launch.block), launch.dynamicSharedBytes);
    require(!launch.isCooperative || volumeOf(launch.grid) <= resident * Device::multiprocessors(),
            CUDA_ERROR_COOPERATIVE_LAUNCH_TOO_LARGE);
    driver.submit(stream, [&driver, launch = std::move(launch)]() mutable {
      execute(launch, driver.memory, driver.counters);
    });
  });
}

}  // namespace

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  return inContext([&](Driver& driver) {
    require(module && image);
    const char* text = static_cast<const char*>(image);
    const bool isOlder = Device::driverVersion() / 1000 < CUDA_VERSION / 1000;
    require(!isMachineCode(text),
            isOlder ? CUDA_ERROR_INVALID_IMAGE : CUDA_ERROR_NO_BINARY_FOR_GPU);
    PtxModule& source = sourceOf(driver, text);
    // A driver rejects PTX that is newer than itself. The PTX version is the CUDA version minus 4:
    // PTX 8.0 came with CUDA 12.0, and PTX 9.0 with CUDA 13.0.
    const int cuda = Device::driverVersion();
    require(source.index.version <= (cuda / 1000 - 4) * 10 + cuda % 1000 / 10,
            CUDA_ERROR_UNSUPPORTED_PTX_VERSION);
    if (source.index.target > Device::profile.architecture) rejectPtx("the PTX is for a newer GPU");
    *module = driver.modules.add({&source, {}});
  });
}

CUresult cuModuleUnload(CUmodule handle) {
  return inContext([&](Driver& driver) {
    const std::shared_ptr<Module> module = driver.modules.get(handle);
    for (const auto& entry : module->functions) driver.functions.erase(entry.second);
    driver.modules.erase(handle);
  });
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule handle, const char* name) {
  return inContext([&](Driver& driver) {
    require(function && name);
    const std::shared_ptr<Module> module = driver.modules.get(handle);
    require(module->source->index.entries.count(name), CUDA_ERROR_NOT_FOUND);
    CUfunction& known = module->functions[name];
    if (!known) known = driver.functions.add({module->source, name, std::nullopt});
    *function = known;
  });
}

CUresult cuFuncGetAttribute(int* value, CUfunction_attribute attribute, CUfunction function) {
  return inContext([&](Driver& driver) {
    setOutput(value, attributeOf(*driver.functions.get(function), attribute));
  });
}

CUresult cuFuncSetAttribute(CUfunction handle, CUfunction_attribute attribute, int value) {
  return inContext([&](Driver& driver) {
    Function& function = *driver.functions.get(handle);
    if (attribute == CU_FUNC_ATTRIBUTE_PREFERRED_SHARED_MEMORY_CARVEOUT) {
      return require(value >= -1 && value <= 100);
    }
    const int capacity = Device::optInSharedBytes() - kernelOf(function)->staticSharedBytes;
    require(attribute == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES);
    require(value >= 0 && value <= capacity);
    function.maxDynamicSharedBytes = value;
  });
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, CUfunction function, int threads,
                                                     size_t dynamicSharedBytes) {
  return inContext([&](Driver& driver) {
    require(threads > 0);
    setOutput(blocks, residentBlocks(*driver.functions.get(function), threads, dynamicSharedBytes));
  });
}

CUresult cuLaunchKernel(CUfunction handle, unsigned gridX, unsigned gridY, unsigned gridZ,
                        unsigned blockX, unsigned blockY, unsigned blockZ, unsigned sharedBytes,
                        CUstream stream, void** parameters, void** extra) {
  if (extra) return CUDA_ERROR_NOT_SUPPORTED;
  return enqueue(handle, {{gridX, gridY, gridZ}, {blockX, blockY, blockZ}, sharedBytes, false},
                 stream, parameters);
}

CUresult cuLaunchCooperativeKernel(CUfunction handle, unsigned gridX, unsigned gridY,
                                   unsigned gridZ, unsigned blockX, unsigned blockY,
                                   unsigned blockZ, unsigned sharedBytes, CUstream stream,
                                   void** parameters) {
  return enqueue(handle, {{gridX, gridY, gridZ}, {blockX, blockY, blockZ}, sharedBytes, true},
                 stream, parameters);
}
