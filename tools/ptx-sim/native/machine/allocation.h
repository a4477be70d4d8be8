// Simulated device and pinned memory. Each allocation tracks which of its bytes have been written,
// so that reads of uninitialised memory are detected.

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <memory>
#include <mutex>

namespace sim {

class Allocation {
 public:
  // A pinned allocation ignores `deviceAddress` and uses its real host address, because the calling
  // program reads and writes pinned memory directly.
  Allocation(uint64_t deviceAddress, uint64_t size, bool isPinned);

  bool contains(uint64_t at, uint64_t bytes) const {
    return at - address < size && bytes <= size - (at - address);
  }

  uint8_t* dataAt(uint64_t at) const { return data_.get() + (at - address); }

  bool isWritten(uint64_t at, uint64_t bytes) const {
    if (unwrittenBytes_ == 0) return true;
    uint64_t missing = 0;
    forEachWord(at, bytes, [&](uint64_t word, uint64_t mask) { missing |= mask & ~word; });
    return missing == 0;
  }

  void markWritten(uint64_t at, uint64_t bytes) {
    if (unwrittenBytes_ == 0) return;
    uint64_t fresh = 0;
    forEachWord(at, bytes, [&](uint64_t& word, uint64_t mask) {
      fresh += __builtin_popcountll(mask & ~word);
      word |= mask;
    });
    unwrittenBytes_ -= fresh;
  }

  void write(uint64_t at, const void* from, uint64_t bytes);
  // Copies bytes out to the host. Bytes that were never written come out as 0xff, which is a NaN in
  // every float type, so that they cannot be mistaken for results.
  void read(uint64_t at, void* to, uint64_t bytes) const;
  // Copies bytes from `source` into this allocation. In device memory, a byte that was never
  // written in `source` is marked as unwritten here too.
  void copy(uint64_t at, const Allocation& source, uint64_t from, uint64_t bytes);

  uint64_t address;
  const uint64_t size;
  const bool isPinned;
  // `cuMemGetAddressRange` reports the allocation as `mappings` consecutive ranges of
  // `mappingBytes` each. Tests change these two fields to imitate an allocator that maps
  // memory piece by piece.
  uint64_t mappingBytes = size;
  uint64_t mappings = 1;

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };

  template <class Visit>
  void forEachWord(uint64_t at, uint64_t bytes, Visit visit) const {
    const uint64_t first = at - address;
    const uint64_t last = first + bytes - 1;
    uint64_t mask = ~uint64_t{0} << first % 64;
    for (uint64_t word = first / 64; word < last / 64; ++word, mask = ~uint64_t{0}) {
      visit(written_[word], mask);
    }
    visit(written_[last / 64], mask & ~uint64_t{0} >> (63 - last % 64));
  }

  std::unique_ptr<uint8_t[], Free> data_;
  std::unique_ptr<uint64_t[], Free> written_;  // Each bit says whether one byte was written.
  uint64_t unwrittenBytes_;
};

// The set of live allocations, by address. It has its own lock, because a running kernel looks up
// addresses while other threads allocate.
class AddressSpace {
 public:
  std::shared_ptr<Allocation> allocate(uint64_t size, bool isPinned);
  void release(const Allocation& allocation);
  void clear();

  // Returns the last allocation that starts at or before `address`, or null. The address may lie
  // beyond the end of that allocation.
  std::shared_ptr<Allocation> lastAtOrBelow(uint64_t address) const;
  std::shared_ptr<Allocation> containing(uint64_t address, uint64_t bytes) const;
  size_t count(bool isPinned) const;
  uint64_t deviceBytes() const;

 private:
  mutable std::mutex mutex_;
  std::map<uint64_t, std::shared_ptr<Allocation>> allocations_;
  uint64_t deviceBytes_ = 0;
  // Device addresses start at 2^49, which is above every host address and still exact as a
  // JavaScript number.
  uint64_t nextAddress_ = uint64_t{1} << 49;
};

}  // namespace sim
