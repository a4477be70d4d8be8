// The simulator's implementation of the CUDA driver API for allocating, copying and filling memory.

#include <cstring>

#include "driver/driver.h"

using namespace sim;

namespace {

uint64_t addressOf(const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); }

uint64_t freeBytes(const Driver& driver) {
  return Device::memoryBytes() - std::min(Device::memoryBytes(), driver.memory.deviceBytes());
}

uint64_t allocate(Driver& driver, size_t bytes, bool isPinned) {
  require(bytes > 0);
  InjectedFailures& failures = isPinned ? driver.pinnedFailures : driver.deviceFailures;
  if (failures.after > 0) {
    --failures.after;
  } else if (failures.count > 0) {
    --failures.count;
    throw std::bad_alloc();
  }
  require(bytes <= (isPinned ? PTRDIFF_MAX : freeBytes(driver)), CUDA_ERROR_OUT_OF_MEMORY);
  return driver.memory.allocate(bytes, isPinned)->address;
}

CUresult release(uint64_t address, bool isPinned) {
  return inContext([&](Driver& driver) {
    if (address == 0) return;
    const std::shared_ptr<Allocation> allocation = driver.memory.lastAtOrBelow(address);
    require(allocation && allocation->address == address && allocation->isPinned == isPinned);
    driver.finishAll();
    driver.memory.release(*allocation);
  });
}

std::shared_ptr<Allocation> rangeOf(const Driver& driver, uint64_t address, size_t bytes) {
  if (auto allocation = driver.memory.containing(address, bytes)) return allocation;
  throw Fault{CUDA_ERROR_INVALID_VALUE,
              join(bytes, " bytes at ", hex(address), " do not lie within one allocation")};
}

bool isPinned(const Driver& driver, const void* host) {
  require(host);
  return driver.memory.containing(addressOf(host), 1) != nullptr;
}

void copy(Driver& driver, uint64_t to, uint64_t from, size_t bytes, CUstream stream, bool blocks) {
  const auto target = rangeOf(driver, to, bytes);
  const auto source = rangeOf(driver, from, bytes);
  const StreamPoint done = driver.submit(stream, [=] { target->copy(to, *source, from, bytes); });
  if (blocks) driver.runUntil(done);
}

// Copies from host to device and reads the source at the same moment as CUDA does. Pinned host
// memory is read only when the queued copy runs, whereas pageable memory is copied to a staging
// buffer before the call returns.
CUresult upload(CUdeviceptr to, const void* from, size_t bytes, CUstream stream, bool blocks) {
  return inContext([&](Driver& driver) {
    if (bytes == 0) return;
    if (isPinned(driver, from)) return copy(driver, to, addressOf(from), bytes, stream, blocks);
    const auto target = rangeOf(driver, to, bytes);
    if (blocks) driver.runUntil(driver.submit(stream, [] {}));
    std::string staged(static_cast<const char*>(from), bytes);
    driver.submit(stream,
                  [=, staged = std::move(staged)] { target->write(to, staged.data(), bytes); });
  });
}

CUresult download(void* to, CUdeviceptr from, size_t bytes, CUstream stream, bool blocks) {
  return inContext([&](Driver& driver) {
    if (bytes == 0) return;
    if (isPinned(driver, to)) return copy(driver, addressOf(to), from, bytes, stream, blocks);
    const auto source = rangeOf(driver, from, bytes);
    driver.runUntil(driver.submit(stream, [=] { source->read(from, to, bytes); }));
  });
}

}  // namespace

CUresult cuMemAlloc(CUdeviceptr* address, size_t bytes) {
  return inContext([&](Driver& driver) {
    require(address);
    *address = allocate(driver, bytes, false);
  });
}

CUresult cuMemHostAlloc(void** pointer, size_t bytes, unsigned flags) {
  return inContext([&](Driver& driver) {
    require(pointer && flags < 2 * CU_MEMHOSTALLOC_WRITECOMBINED);
    *pointer = reinterpret_cast<void*>(allocate(driver, bytes, true));
  });
}

CUresult cuMemAllocHost(void** pointer, size_t bytes) { return cuMemHostAlloc(pointer, bytes, 0); }

CUresult cuMemFree(CUdeviceptr address) { return release(address, false); }

CUresult cuMemFreeHost(void* pointer) { return release(addressOf(pointer), true); }

CUresult cuMemGetInfo(size_t* free, size_t* total) {
  return inContext([&](Driver& driver) {
    setOutput(free, freeBytes(driver));
    setOutput(total, Device::memoryBytes());
  });
}

CUresult cuMemGetAddressRange(CUdeviceptr* base, size_t* size, CUdeviceptr address) {
  return inContext([&](Driver& driver) {
    const std::shared_ptr<Allocation> allocation = driver.memory.containing(address, 1);
    require(allocation != nullptr, CUDA_ERROR_NOT_FOUND);
    const uint64_t mapping = (address - allocation->address) / allocation->mappingBytes;
    require(mapping < allocation->mappings, CUDA_ERROR_NOT_FOUND);
    if (base) *base = allocation->address + mapping * allocation->mappingBytes;
    if (size) *size = allocation->mappingBytes;
  });
}

CUresult cuPointerGetAttribute(void* data, CUpointer_attribute attribute, CUdeviceptr address) {
  return runApiCall(Needs::Init, [&](Driver& driver) {
    const std::shared_ptr<Allocation> allocation = driver.memory.containing(address, 1);
    require(data && allocation);
    const auto answer = [&](auto value) { std::memcpy(data, &value, sizeof value); };
    switch (attribute) {
      case CU_POINTER_ATTRIBUTE_CONTEXT:
        return answer(kPrimaryContext);
      case CU_POINTER_ATTRIBUTE_MEMORY_TYPE:
        return answer(allocation->isPinned ? CU_MEMORYTYPE_HOST : CU_MEMORYTYPE_DEVICE);
      case CU_POINTER_ATTRIBUTE_DEVICE_POINTER:
        return answer(address);
      case CU_POINTER_ATTRIBUTE_IS_MANAGED:
      case CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL:
        return answer(0);
      case CU_POINTER_ATTRIBUTE_RANGE_START_ADDR:
        return answer(allocation->address);
      case CU_POINTER_ATTRIBUTE_RANGE_SIZE:
        return answer(allocation->size);
      default:
        throw Fault{CUDA_ERROR_INVALID_VALUE,
                    join("pointer attribute ", attribute, " is not simulated")};
    }
  });
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t bytes, CUstream stream) {
  return upload(to, from, bytes, stream, false);
}

CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, size_t bytes) {
  return upload(to, from, bytes, nullptr, true);
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return download(to, from, bytes, stream, false);
}

CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t bytes) {
  return download(to, from, bytes, nullptr, true);
}

CUresult cuMemcpyDtoDAsync(CUdeviceptr to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return inContext([&](Driver& driver) {
    if (bytes > 0) copy(driver, to, from, bytes, stream, false);
  });
}

// In CUDA, a device-to-device copy does not block the host even without the `Async` suffix.
CUresult cuMemcpyDtoD(CUdeviceptr to, CUdeviceptr from, size_t bytes) {
  return cuMemcpyDtoDAsync(to, from, bytes, nullptr);
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char value, size_t bytes, CUstream stream) {
  return inContext([&](Driver& driver) {
    if (bytes == 0) return;
    const auto target = rangeOf(driver, to, bytes);
    driver.submit(stream, [=] {
      std::memset(target->dataAt(to), value, bytes);
      target->markWritten(to, bytes);
    });
  });
}
