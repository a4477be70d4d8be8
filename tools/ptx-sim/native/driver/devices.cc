// The simulator's implementation of the CUDA driver API for devices and contexts. Macros in cuda.h
// rename some of these functions to their versioned symbols, such as `cuCtxPushCurrent_v2`.

#include <cstdio>

#include "driver/driver.h"

using namespace sim;

namespace {

CUresult onDevice(CUdevice device, const std::function<void(Driver&)>& body) {
  return runApiCall(Needs::Init, [&](Driver& driver) {
    require(device >= 0 && device < Device::count(), CUDA_ERROR_INVALID_DEVICE);
    body(driver);
  });
}

int attributeOf(CUdevice_attribute attribute) {
  const std::map<CUdevice_attribute, int> attributes = {
      {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, Device::profile.architecture / 10},
      {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, Device::profile.architecture % 10},
      {CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, Device::multiprocessors()},
      {CU_DEVICE_ATTRIBUTE_WARP_SIZE, kLanes},
      {CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK, Device::kMaxBlockThreads},
      {CU_DEVICE_ATTRIBUTE_MAX_BLOCK_DIM_X, Device::kMaxBlock[0]},
      {CU_DEVICE_ATTRIBUTE_MAX_BLOCK_DIM_Y, Device::kMaxBlock[1]},
      {CU_DEVICE_ATTRIBUTE_MAX_BLOCK_DIM_Z, Device::kMaxBlock[2]},
      {CU_DEVICE_ATTRIBUTE_MAX_GRID_DIM_X, Device::kMaxGrid[0]},
      {CU_DEVICE_ATTRIBUTE_MAX_GRID_DIM_Y, Device::kMaxGrid[1]},
      {CU_DEVICE_ATTRIBUTE_MAX_GRID_DIM_Z, Device::kMaxGrid[2]},
      {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK, Device::kSharedBytes},
      {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN, Device::optInSharedBytes()},
      {CU_DEVICE_ATTRIBUTE_RESERVED_SHARED_MEMORY_PER_BLOCK, Device::profile.reservedSharedBytes},
      {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_MULTIPROCESSOR, Device::profile.sharedBytes},
      {CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_MULTIPROCESSOR, Device::profile.threads},
      {CU_DEVICE_ATTRIBUTE_MAX_BLOCKS_PER_MULTIPROCESSOR, Device::profile.blocks},
      {CU_DEVICE_ATTRIBUTE_MAX_REGISTERS_PER_MULTIPROCESSOR, Device::kProcessorRegisters},
      {CU_DEVICE_ATTRIBUTE_MAX_REGISTERS_PER_BLOCK, Device::kProcessorRegisters},
      {CU_DEVICE_ATTRIBUTE_L2_CACHE_SIZE, Device::profile.l2Bytes},
      {CU_DEVICE_ATTRIBUTE_COOPERATIVE_LAUNCH, 1},
      {CU_DEVICE_ATTRIBUTE_UNIFIED_ADDRESSING, 1},
      {CU_DEVICE_ATTRIBUTE_COMPUTE_MODE, CU_COMPUTEMODE_DEFAULT},
  };
  if (attributes.count(attribute)) return attributes.at(attribute);
  throw Fault{CUDA_ERROR_INVALID_VALUE, join("device attribute ", attribute, " is not simulated")};
}

}  // namespace

CUresult cuInit(unsigned flags) {
  return runApiCall(Needs::Nothing, [&](Driver& driver) {
    require(flags == 0);
    require(Device::count() > 0, CUDA_ERROR_NO_DEVICE);
    driver.isInitialized = true;
  });
}

CUresult cuDriverGetVersion(int* version) {
  return runApiCall(Needs::Nothing, [&](Driver&) { setOutput(version, Device::driverVersion()); });
}

CUresult cuDeviceGetCount(int* count) {
  return runApiCall(Needs::Init, [&](Driver&) { setOutput(count, Device::count()); });
}

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return onDevice(ordinal, [&](Driver&) { setOutput(device, ordinal); });
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
  return onDevice(device, [&](Driver&) {
    require(name && length > 0);
    std::snprintf(name, length, "PTX simulator (not a GPU)");
  });
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
  return onDevice(device, [&](Driver&) { setOutput(value, attributeOf(attribute)); });
}

CUresult cuDeviceTotalMem(size_t* bytes, CUdevice device) {
  return onDevice(device, [&](Driver&) { setOutput(bytes, Device::memoryBytes()); });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  return onDevice(device, [&](Driver& driver) {
    setOutput(context, kPrimaryContext);
    ++driver.contextReferences;
  });
}

CUresult cuDevicePrimaryCtxRelease(CUdevice device) {
  return onDevice(device, [&](Driver& driver) {
    if (driver.contextReferences == 1) driver.finishAll();
    require(driver.contextReferences > 0, CUDA_ERROR_INVALID_CONTEXT);
    if (--driver.contextReferences == 0) driver.destroyContext();
  });
}

CUresult cuCtxPushCurrent(CUcontext context) {
  return runApiCall(Needs::Init, [&](Driver&) {
    require(context == kPrimaryContext, CUDA_ERROR_INVALID_CONTEXT);
    contextStack().push_back(context);
  });
}

CUresult cuCtxPopCurrent(CUcontext* context) {
  return runApiCall(Needs::Init, [&](Driver&) {
    require(!contextStack().empty(), CUDA_ERROR_INVALID_CONTEXT);
    if (context) *context = contextStack().back();
    contextStack().pop_back();
  });
}

CUresult cuCtxSetCurrent(CUcontext context) {
  return runApiCall(Needs::Init, [&](Driver&) {
    require(!context || context == kPrimaryContext, CUDA_ERROR_INVALID_CONTEXT);
    if (!contextStack().empty()) contextStack().pop_back();
    if (context) contextStack().push_back(context);
  });
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  return runApiCall(Needs::Init, [&](Driver&) {
    setOutput(context, contextStack().empty() ? nullptr : contextStack().back());
  });
}

CUresult cuCtxSynchronize() {
  return inContext([](Driver& driver) { driver.finishAll(); });
}
