// A pool of threads that run one job at a time. A job is the struct of parameters that a kernel is
// given. Its work is divided into tasks, which are claimed by every thread that is awake, including
// the calling thread. A thread that is slow to wake therefore delays nothing.

#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "kernels/job.h"

namespace softmax {

// An atomic counter that threads can wait on. `std::atomic::wait` is not used, because on Windows
// it polls.
class alignas(64) Signal : public std::atomic<int> {
 public:
  using std::atomic<int>::operator=;

  // Returns once the counter differs from `value`. It spins briefly, and then sleeps.
  void waitWhile(int value);
  // Wakes the threads that sleep in `waitWhile`. It must be called after the counter is changed.
  void wake();

 private:
  std::atomic<int> sleepers_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
};

// Only one thread may call a pool's methods. The workers start with the first job that has more
// than one task, and sleep when idle.
class Pool {
 public:
  explicit Pool(int threads) : threads_(threads) {}
  ~Pool();

  // Runs `kernel` on the units of work `first` to `end`, and returns when all are done. A unit is a
  // row, a group of rows or a part of a row, and `unitsInTask` of them make one task. It can throw
  // only `std::bad_alloc`, and only before any work has begun.
  void run(Kernel kernel, const Job& job, int64_t first, int64_t end, int64_t unitsInTask);

 private:
  static constexpr int kStop = -1;

  void start();
  void serve(Scratch& scratch);
  void work(Scratch& scratch);

  const int threads_;
  bool hasStarted_ = false;
  std::vector<std::unique_ptr<Scratch>> scratch_;
  std::vector<std::thread> workers_;

  // These fields describe the current job. A worker reads them only after it has claimed a task,
  // and `run` cannot return or change them until that task is done.
  Kernel kernel_ = nullptr;
  const Job* job_ = nullptr;
  int64_t first_ = 0;
  int64_t end_ = 0;
  int64_t unitsInTask_ = 0;
  int tasks_ = 0;

  Signal unclaimed_{};
  Signal unfinished_{};
};

}  // namespace softmax
