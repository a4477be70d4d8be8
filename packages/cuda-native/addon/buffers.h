// The table of an engine's device memory, both allocated here and borrowed from the caller. It
// records each buffer's size, so that every copy and launch can be checked against it.

#pragma once

#include "context.h"
#include "softmax/problem.h"
#include "table.h"

namespace softmax {

// The CUDA context must be current when `allocate` or `borrow` is called.
class Buffers {
 public:
  struct Borrowed {
    Id id;
    // The start of the reserved range of addresses that contains the borrowed memory.
    CUdeviceptr allocation;
  };

  explicit Buffers(std::shared_ptr<Context> context) : context_(std::move(context)) {}

  Id allocate(int64_t bytes);
  Borrowed borrow(CUdeviceptr pointer, int64_t bytes);
  // Frees memory that `allocate` returned. The caller must ensure that no queued work still uses
  // it.
  void release(Id id) { table_.remove(id); }
  // Removes borrowed memory from the table without freeing it, so queued work may go on using it.
  void giveBack(Id id);

  Extent extent(Id id) const { return table_.at(id).extent; }
  // Returns the address at `offset` in a buffer, and throws unless `bytes` bytes fit there.
  CUdeviceptr range(Id id, int64_t offset, int64_t bytes) const;

 private:
  struct Buffer {
    Extent extent;
    std::shared_ptr<void> ownership;
  };

  std::shared_ptr<Context> context_;
  Table<Buffer> table_{"buffer"};
};

void checkRange(const char* name, int64_t capacity, int64_t offset, int64_t bytes);

}  // namespace softmax
