// The exception that native code throws. An addon's entry points catch it, and throw a SoftmaxError
// with the same code and message into JavaScript.

#pragma once

#include <string>
#include <utility>

namespace softmax {

struct Failure {
  const char* code;
  std::string message;
};

inline Failure invalid(std::string message) { return {"INVALID_ARGUMENT", std::move(message)}; }

// Reports a job (the struct of parameters that a kernel is given) that the package's own JavaScript
// would never write. `cause` is a full sentence.
inline Failure invalidJob(const std::string& cause) {
  return invalid(cause + " Call the addon through its package; if you do, reinstall the package.");
}

inline Failure hostMemoryFailure() {
  return {"OUT_OF_MEMORY", "The process is out of memory; free some and try again."};
}

}  // namespace softmax
