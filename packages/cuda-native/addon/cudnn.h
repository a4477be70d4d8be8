// A wrapper of cuDNN's softmax, for the benchmark to compare with. It has been run only against a
// stand-in library, never against the real cuDNN.

#pragma once

#include "context.h"
#include "softmax/problem.h"

namespace softmax {

// The CUDA context must be current when the constructor or a method is called.
class Cudnn {
 public:
  // Throws the error UNAVAILABLE if cuDNN is not installed.
  Cudnn(const std::shared_ptr<Context>& context, CUstream stream);

  // Queues a softmax along the middle one of the three `dims`, or its backward pass if `gradient`
  // is not 0.
  void softmax(DataType type, const int (&dims)[3], CUdeviceptr input, CUdeviceptr gradient,
               CUdeviceptr output) const;

 private:
  template <typename... Arguments>
  void call(const char* name, Arguments... arguments) const;

  void* library_ = nullptr;
  std::shared_ptr<void> handle_;
  std::shared_ptr<void> descriptor_;
};

}  // namespace softmax
