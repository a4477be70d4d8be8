// Every part of the simulator reports a failure by throwing a `Fault`. The driver API functions
// catch it and return its code.

#pragma once

#include <cuda.h>

#include <cstdint>
#include <sstream>
#include <string>

namespace sim {

struct Fault {
  CUresult code;
  std::string message;
  int lane = -1;  // For a fault inside a kernel, this is the warp lane that caused it.
};

template <class... Parts>
[[gnu::cold, gnu::noinline]] std::string join(Parts... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

inline std::string hex(uint64_t value) { return join("0x", std::hex, value); }

// Reports a bug in the running kernel, such as a race, that the given warp lane ran into.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void failKernel(int lane, Parts... parts) {
  throw Fault{CUDA_ERROR_LAUNCH_FAILED, join(parts...), lane};
}

[[noreturn]] inline void rejectPtx(std::string why) {
  throw Fault{CUDA_ERROR_INVALID_PTX, std::move(why)};
}

}  // namespace sim
