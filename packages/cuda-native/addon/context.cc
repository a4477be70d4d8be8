// Opens a device's primary CUDA context, and turns the driver's result codes into exceptions.

#include "context.h"

namespace softmax {

constexpr int kMinArchitecture = 75;

Context::Context(int index) : index_(index) {
  int devices = 0;
  check(driver().cuDeviceGetCount(&devices), "count the devices");
  if (index >= devices) {
    throw Failure{"UNAVAILABLE", "deviceIndex is " + std::to_string(index) +
                                     ", and there is no such device; pass one below " +
                                     std::to_string(devices) + "."};
  }
  check(driver().cuDeviceGet(&device_, index), "find the device");
  if (architecture() < kMinArchitecture) {
    throw Failure{"UNAVAILABLE", name() + " is sm_" + std::to_string(architecture()) +
                                     ", and the kernels need sm_75 or later; pass another "
                                     "deviceIndex, or use another backend."};
  }
  check(driver().cuDevicePrimaryCtxRetain(&handle_, device_), "open the device");
}

Context::~Context() { driver().cuDevicePrimaryCtxRelease(device_); }

Context::Scope::Scope(const Context& context) {
  context.check(context.lostBy_, "go on after an earlier fault");
  context.check(driver().cuCtxPushCurrent(context.handle_), "enter the device's context");
}

Context::Scope::~Scope() {
  CUcontext popped;
  driver().cuCtxPopCurrent(&popped);
}

void Context::check(CUresult result, const char* action) const {
  if (result == CUDA_SUCCESS) return;
  if (isSticky(result)) lostBy_ = result;
  throw failureOf(result, action);
}

bool Context::isReady(CUresult result) const {
  if (result == CUDA_ERROR_NOT_READY) return false;
  check(result, "finish the queued work");
  return true;
}

int Context::attribute(CUdevice_attribute which) const {
  int value = 0;
  check(driver().cuDeviceGetAttribute(&value, which, device_), "read the device's limits");
  return value;
}

int Context::architecture() const {
  return attribute(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) * 10 +
         attribute(CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
}

std::string Context::name() const {
  char text[256] = {};
  check(driver().cuDeviceGetName(text, sizeof text - 1, device_), "read the device's name");
  return text;
}

size_t Context::memoryBytes() const {
  size_t bytes = 0;
  check(driver().cuDeviceTotalMem(&bytes, device_), "read the device's memory size");
  return bytes;
}

}  // namespace softmax
