// Implements simulated device and pinned memory, both of which are held in ordinary host memory.

#include "machine/allocation.h"

#include <cstring>

namespace sim {
namespace {

constexpr uint64_t kAlignment = 256;
constexpr uint64_t kGap = 1 << 20;

uint64_t padded(uint64_t size) { return (size + kAlignment - 1) / kAlignment * kAlignment; }

}  // namespace

// The operating system maps large host allocations lazily, so simulated memory that is never
// touched uses no physical memory.
Allocation::Allocation(uint64_t deviceAddress, uint64_t size, bool isPinned)
    : address(deviceAddress),
      size(size),
      isPinned(isPinned),
      data_(static_cast<uint8_t*>(std::aligned_alloc(kAlignment, padded(size)))),
      written_(static_cast<uint64_t*>(std::calloc(size / 64 + 1, sizeof(uint64_t)))),
      unwrittenBytes_(isPinned ? 0 : size) {
  if (!data_ || !written_) throw std::bad_alloc();
  if (isPinned) address = reinterpret_cast<uintptr_t>(data_.get());
}

void Allocation::write(uint64_t at, const void* from, uint64_t bytes) {
  std::memmove(dataAt(at), from, bytes);
  markWritten(at, bytes);
}

void Allocation::read(uint64_t at, void* to, uint64_t bytes) const {
  std::memcpy(to, dataAt(at), bytes);
  if (isWritten(at, bytes)) return;
  for (uint64_t i = 0; i < bytes; ++i) {
    if (!isWritten(at + i, 1)) static_cast<uint8_t*>(to)[i] = 0xff;
  }
}

void Allocation::copy(uint64_t at, const Allocation& source, uint64_t from, uint64_t bytes) {
  if (isPinned) return source.read(from, dataAt(at), bytes);
  if (source.isWritten(from, bytes)) return write(at, source.dataAt(from), bytes);
  for (uint64_t i = 0; i < bytes; ++i) {
    if (source.isWritten(from + i, 1)) {
      write(at + i, source.dataAt(from + i), 1);
    } else if (isWritten(at + i, 1)) {
      forEachWord(at + i, 1, [](uint64_t& word, uint64_t mask) { word &= ~mask; });
      ++unwrittenBytes_;
    }
  }
}

// Device addresses are never reused, and `kGap` bytes are left between allocations. So a pointer
// that was freed or that overruns its buffer faults, and does not land in another allocation.
std::shared_ptr<Allocation> AddressSpace::allocate(uint64_t size, bool isPinned) {
  const std::lock_guard lock(mutex_);
  auto allocation = std::make_shared<Allocation>(nextAddress_, size, isPinned);
  nextAddress_ += padded(size) + kGap;
  if (!isPinned) deviceBytes_ += size;
  return allocations_[allocation->address] = allocation;
}

void AddressSpace::release(const Allocation& allocation) {
  const std::lock_guard lock(mutex_);
  if (allocations_.erase(allocation.address) && !allocation.isPinned) {
    deviceBytes_ -= allocation.size;
  }
}

void AddressSpace::clear() {
  const std::lock_guard lock(mutex_);
  allocations_.clear();
  deviceBytes_ = 0;
}

std::shared_ptr<Allocation> AddressSpace::lastAtOrBelow(uint64_t address) const {
  const std::lock_guard lock(mutex_);
  const auto above = allocations_.upper_bound(address);
  return above == allocations_.begin() ? nullptr : std::prev(above)->second;
}

std::shared_ptr<Allocation> AddressSpace::containing(uint64_t address, uint64_t bytes) const {
  const std::shared_ptr<Allocation> allocation = lastAtOrBelow(address);
  return allocation && allocation->contains(address, bytes) ? allocation : nullptr;
}

size_t AddressSpace::count(bool isPinned) const {
  const std::lock_guard lock(mutex_);
  return std::count_if(allocations_.begin(), allocations_.end(),
                       [=](const auto& entry) { return entry.second->isPinned == isPinned; });
}

uint64_t AddressSpace::deviceBytes() const {
  const std::lock_guard lock(mutex_);
  return deviceBytes_;
}

}  // namespace sim
