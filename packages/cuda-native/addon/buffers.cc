// Allocates device memory, and validates pointers to memory that the caller allocated.

#include "buffers.h"

namespace softmax {

void checkRange(const char* name, int64_t capacity, int64_t offset, int64_t bytes) {
  if (offset <= capacity && bytes <= capacity - offset) return;
  throw invalid(std::to_string(bytes) + " bytes at offset " + std::to_string(offset) +
                " do not fit in " + name + ", which has " + std::to_string(capacity) + ".");
}

Id Buffers::allocate(int64_t bytes) {
  CUdeviceptr address = 0;
  context_->check(driver().cuMemAlloc(&address, bytes),
                  ("allocate " + std::to_string(bytes) + " bytes").c_str());
  const auto destroy = [](void* owned) {
    driver().cuMemFree(reinterpret_cast<CUdeviceptr>(owned));
  };
  return table_.add(
      {{address, bytes}, Context::own(context_, reinterpret_cast<void*>(address), destroy)});
}

Buffers::Borrowed Buffers::borrow(CUdeviceptr pointer, int64_t bytes) {
  const auto require = [](bool holds) {
    if (holds) return;
    throw invalid(
        "pointer is not in this device's memory; pass one that was allocated on the engine's "
        "device, in its primary context.");
  };
  const auto isMissing = [](CUresult result) {
    return result == CUDA_ERROR_INVALID_VALUE || result == CUDA_ERROR_NOT_FOUND;
  };
  const auto ask = [&](CUresult result) {
    require(!isMissing(result));
    context_->check(result, "look up the pointer");
  };
  unsigned int memoryType = 0;
  ask(driver().cuPointerGetAttribute(&memoryType, CU_POINTER_ATTRIBUTE_MEMORY_TYPE, pointer));
  require(memoryType == CU_MEMORYTYPE_DEVICE);
  int index = -1;
  ask(driver().cuPointerGetAttribute(&index, CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, pointer));
  require(index == context_->index());
  // Memory from a stream-ordered pool (`cuMemAllocAsync`) belongs to no context, so a null owner is
  // accepted.
  CUcontext owner = nullptr;
  ask(driver().cuPointerGetAttribute(&owner, CU_POINTER_ATTRIBUTE_CONTEXT, pointer));
  require(owner == nullptr || owner == context_->handle());

  // An allocator such as PyTorch's expandable segments reserves one range of addresses and maps it
  // piece by piece. The loop follows those mappings until they cover `bytes` bytes.
  CUdeviceptr allocation = 0;
  size_t reserved = 0;
  ask(driver().cuPointerGetAttribute(&allocation, CU_POINTER_ATTRIBUTE_RANGE_START_ADDR, pointer));
  ask(driver().cuPointerGetAttribute(&reserved, CU_POINTER_ATTRIBUTE_RANGE_SIZE, pointer));
  for (CUdeviceptr end = pointer; int64_t(end - pointer) < bytes;) {
    CUdeviceptr mapping = 0;
    size_t size = 0;
    const CUresult result = end < allocation + reserved
                                ? driver().cuMemGetAddressRange(&mapping, &size, end)
                                : CUDA_ERROR_NOT_FOUND;
    if (end > pointer && isMissing(result)) {
      throw invalid("dims need " + std::to_string(bytes) + " bytes, but the allocation ends " +
                    std::to_string(end - pointer) + " bytes after pointer; pass dims that fit.");
    }
    ask(result);
    end = mapping + size;
  }
  return {table_.add({{pointer, bytes}, nullptr}), allocation};
}

void Buffers::giveBack(Id id) {
  if (table_.at(id).ownership) throw invalid("The buffer is not borrowed; free it instead.");
  table_.remove(id);
}

CUdeviceptr Buffers::range(Id id, int64_t offset, int64_t bytes) const {
  const Extent whole = extent(id);
  checkRange("the buffer", whole.bytes, offset, bytes);
  return whole.address + offset;
}

}  // namespace softmax
