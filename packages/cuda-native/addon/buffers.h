// Device memory, our own or borrowed, with the sizes that every access is checked against.

#pragma once

#include "context.h"
#include "softmax/problem.h"
#include "table.h"

namespace softmax {

// The context must be current for `allocate` and `borrow`.
class Buffers {
 public:
  struct Borrowed {
    Id id;
    CUdeviceptr allocation;
  };

  explicit Buffers(std::shared_ptr<Context> context) : context_(std::move(context)) {}

  Id allocate(int64_t bytes);
  Borrowed borrow(CUdeviceptr pointer, int64_t bytes);
  // Frees memory of our own, which no queued work may still use.
  void release(Id id) { table_.remove(id); }
  // Forgets borrowed memory, which queued work may go on using.
  void giveBack(Id id);

  Extent extent(Id id) const { return table_.at(id).extent; }
  // The address of `bytes` bytes at `offset`, which must lie inside the buffer.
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
