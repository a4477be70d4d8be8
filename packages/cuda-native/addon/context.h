// `Context` holds a device's primary CUDA context. Other CUDA libraries in the process use the same
// one, so pointers and streams can be shared with them.

#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "driver.h"

namespace softmax {

// A `Context` may be used from several threads at once.
class Context {
 public:
  explicit Context(int index);
  ~Context();
  Context(const Context&) = delete;

  // A `Scope` makes the context current on this thread, and restores the previous one when it ends.
  class Scope {
   public:
    explicit Scope(const Context& context);
    ~Scope();
    Scope(const Scope&) = delete;
  };

  // Throws unless `result` is success. After a sticky error, which leaves the context unusable,
  // every new `Scope` throws too.
  void check(CUresult result, const char* action) const;
  // Checks the result of querying a stream or an event, and returns false if it is "not ready".
  bool isReady(CUresult result) const;

  // Wraps a driver handle in a pointer that keeps the context alive and calls `destroy` inside it.
  // Errors from `destroy` are ignored, because a destructor has no caller to report them to.
  template <typename Handle, typename Destroy>
  static std::shared_ptr<Handle> own(std::shared_ptr<Context> context, Handle* handle,
                                     Destroy destroy) {
    return {handle, [context, destroy](Handle* owned) {
              if (driver().cuCtxPushCurrent(context->handle_) != CUDA_SUCCESS) return;
              destroy(owned);
              CUcontext popped;
              driver().cuCtxPopCurrent(&popped);
            }};
  }

  CUcontext handle() const { return handle_; }
  int index() const { return index_; }
  int attribute(CUdevice_attribute which) const;
  // Returns the compute capability as one number, such as 86 for sm_86.
  int architecture() const;
  std::string name() const;
  size_t memoryBytes() const;

 private:
  int index_;
  CUdevice device_ = 0;
  CUcontext handle_ = nullptr;
  // The sticky error that made the context unusable, or success if there has been none.
  mutable std::atomic<CUresult> lostBy_ = CUDA_SUCCESS;
};

}  // namespace softmax
