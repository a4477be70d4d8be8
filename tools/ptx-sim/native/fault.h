// How every layer reports a failure. The driver's entry points turn it into a result code.

#pragma once

#include <cuda.h>

#include <cstdint>
#include <sstream>
#include <string>

namespace sim {

struct Fault {
  CUresult code;
  std::string message;
  int lane = -1;  // The lane at fault, where a kernel raised it.
};

template <class... Parts>
[[gnu::cold, gnu::noinline]] std::string join(Parts... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

inline std::string hex(uint64_t value) { return join("0x", std::hex, value); }

[[noreturn]] inline void rejectPtx(std::string why) {
  throw Fault{CUDA_ERROR_INVALID_PTX, std::move(why)};
}

}  // namespace sim
