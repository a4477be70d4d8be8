// Flushes the L2 cache before a timed call, by writing to a buffer that is larger than the cache.
// The kernel's parameters are in `job`, whose `length` is the buffer's size in floats.

#include "kernels/job.h"

extern "C" __global__ void flush(softmax::Job job) {
  const int pack = blockIdx.x * blockDim.x + threadIdx.x;
  if (pack < job.length / 4)
    static_cast<float4*>(job.operands[softmax::kOutput])[pack] = make_float4(1, 2, 3, pack);
}
