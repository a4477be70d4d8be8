// `Cache` keeps a row's packs (the elements of one vector load) in a block's shared memory between
// the pass that sums them and the pass that writes the results, which saves a second global read.

#pragma once

#include "load-store.cuh"

namespace softmax {

// The cache has one slot for each pack, and the kernel's parameter `job.cached` is their
// number. A slot is split into parts, and part `p` of all slots is stored contiguously, so
// that a warp's accesses have no bank conflicts. A thread reads back only the slots that it
// wrote, so no barrier is needed.
template <class Io>
class Cache {
  using Kept = typename Io::Kept;
  using Part = std::conditional_t<(Io::kPackSize > 1), uint4, uint32_t>;
  static constexpr int kParts = sizeof(Kept) / sizeof(Part);

  union Slot {
    Kept kept;
    Part parts[kParts];
  };

 public:
  SOFTMAX_INLINE explicit Cache(const Job& job) : slots_(job.cached) {}

  SOFTMAX_INLINE explicit operator bool() const { return slots_ > 0; }

  SOFTMAX_INLINE void put(int slot, const Kept& kept) const {
    const Slot source = {kept};
#pragma unroll
    for (int part = 0; part < kParts; part++) at(slot, part) = source.parts[part];
  }

  SOFTMAX_INLINE Kept get(int slot) const {
    Slot target;
#pragma unroll
    for (int part = 0; part < kParts; part++) target.parts[part] = at(slot, part);
    return target.kept;
  }

 private:
  SOFTMAX_INLINE Part& at(int slot, int part) const {
    extern __shared__ __align__(16) unsigned char bytes[];
    return reinterpret_cast<Part*>(bytes)[part * slots_ + slot];
  }

  int slots_;
};

}  // namespace softmax
