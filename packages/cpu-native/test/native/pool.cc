// Runs many short jobs on pools of several sizes, for ThreadSanitizer to watch.

#include "pool.h"

#include <chrono>
#include <cstdio>

namespace softmax {

// Plain writes, which only the pool's own ordering keeps from racing.
void count(const Job& job, Scratch& scratch, int64_t first, int64_t end) {
  scratch.partials[0].sum = job.row;
  for (int64_t unit = first; unit < end; unit++) job.partials[unit].sum += 1;
  // Gives the workers a turn where cores are few.
  std::this_thread::yield();
}

// How many units did not run exactly once a job.
int exercise(int threads) {
  constexpr int kUnits = 61;
  Partial partials[kUnits] = {};
  Pool pool(threads);
  int wrong = 0;
  for (int round = 1; round <= 300; round++) {
    Job job{};
    job.row = round;
    job.partials = partials;
    pool.run(count, job, 0, kUnits, 1 + round % 9);
    for (const Partial& partial : partials) wrong += partial.sum != round;
    // Long enough for the workers to fall asleep.
    if (round % 50 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return wrong;
}

}  // namespace softmax

int main() {
  std::atomic<int> wrong = 0;
  std::vector<std::thread> callers;
  for (int threads : {1, 2, 3, 8}) {
    callers.emplace_back([&wrong, threads] { wrong += softmax::exercise(threads); });
  }
  for (std::thread& caller : callers) caller.join();
  std::printf("%d wrong\n", wrong.load());
}
