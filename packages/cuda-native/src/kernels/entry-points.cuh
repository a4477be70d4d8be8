// Macros that declare each variant of a kernel under the name that `src/planner` asks for, such as
// `registers_float16_backward_fused`.

#pragma once

#include "load-store.cuh"

// The next three macros expand `KERNEL(name, Io)` once for each element type and direction, with
// and without the fused options (softcap, bias, mask and dropout). `Io` is the matching `Tensors`
// class, which loads and stores.
#define SOFTMAX_FOR_IO(KERNEL, name, ...)          \
  using Io_##name = softmax::Tensors<__VA_ARGS__>; \
  KERNEL(name, Io_##name)

#define SOFTMAX_FOR_TYPE(KERNEL, type, Stored)                                      \
  SOFTMAX_FOR_IO(KERNEL, type##_forward, Stored, false, softmax::Fusion::None)      \
  SOFTMAX_FOR_IO(KERNEL, type##_backward, Stored, true, softmax::Fusion::None)      \
  SOFTMAX_FOR_IO(KERNEL, type##_forward_fused, Stored, false, softmax::Fusion::All) \
  SOFTMAX_FOR_IO(KERNEL, type##_backward_fused, Stored, true, softmax::Fusion::All)

#define SOFTMAX_FOR_TYPES(KERNEL)           \
  SOFTMAX_FOR_TYPE(KERNEL, float32, float)  \
  SOFTMAX_FOR_TYPE(KERNEL, float64, double) \
  SOFTMAX_FOR_TYPE(KERNEL, float16, __half) \
  SOFTMAX_FOR_TYPE(KERNEL, bfloat16, __nv_bfloat16)

// The reductions (`logSumExp`, `crossEntropy`, `topK` and `sample`) test for fused options at run
// time, so they need only one kernel for each element type.
#define SOFTMAX_FOR_REDUCED_TYPES(KERNEL)                                 \
  SOFTMAX_FOR_IO(KERNEL, float32, float, false, softmax::Fusion::Logits)  \
  SOFTMAX_FOR_IO(KERNEL, float64, double, false, softmax::Fusion::Logits) \
  SOFTMAX_FOR_IO(KERNEL, float16, __half, false, softmax::Fusion::Logits) \
  SOFTMAX_FOR_IO(KERNEL, bfloat16, __nv_bfloat16, false, softmax::Fusion::Logits)

// Declares a kernel that passes its job, the struct of its parameters, to the function named by the
// last arguments. The 1 in `__launch_bounds__` asks for only one resident block, which keeps ptxas
// from spilling registers to raise occupancy.
#define SOFTMAX_KERNEL(name, maxThreads, ...)                 \
  extern "C" __global__ void __launch_bounds__(maxThreads, 1) \
      name(const __grid_constant__ softmax::Job job) {        \
    softmax::__VA_ARGS__(job);                                \
  }
