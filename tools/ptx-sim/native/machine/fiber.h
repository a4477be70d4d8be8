// A fiber is a coroutine with its own stack. Each thread block of a cooperative launch runs in one,
// so that it can pause while it waits for the other blocks.

#pragma once

#include <ucontext.h>

#include <exception>
#include <functional>
#include <memory>

namespace sim {

class Fiber {
 public:
  // If a fiber is destroyed while it is paused, the destructors of the local variables
  // in `work` do not run.
  explicit Fiber(std::function<void()> work) : work_(std::move(work)) {
    getcontext(&own_);
    own_.uc_stack = {stack_.get(), 0, kStackBytes};
    own_.uc_link = &caller_;
    makecontext(&own_, start, 0);
  }

  bool isDone() const { return isDone_; }

  // Runs the fiber until its work pauses or ends, and rethrows any exception that the work threw.
  void resume() {
    running_ = this;
    swapcontext(&caller_, &own_);
    if (failure_) std::rethrow_exception(failure_);
  }

  void pause() { swapcontext(&own_, &caller_); }

 private:
  static constexpr size_t kStackBytes = 256 << 10;
  static inline Fiber* running_ = nullptr;

  static void start() {
    Fiber& fiber = *running_;
    try {
      fiber.work_();
    } catch (...) {
      fiber.failure_ = std::current_exception();
    }
    fiber.isDone_ = true;
  }

  std::function<void()> work_;
  std::unique_ptr<char[]> stack_{new char[kStackBytes]};
  ucontext_t own_;
  ucontext_t caller_;
  std::exception_ptr failure_;
  bool isDone_ = false;
};

}  // namespace sim
