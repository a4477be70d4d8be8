// The `registers` strategy: softmax and its gradient with each row held in the registers of one
// block. It is chosen for rows of the last axis that are too long for a warp, as long as two such
// blocks still fit on a multiprocessor. Thread `t` holds the row's packs (128-bit groups of
// elements) number `t`, `t + blockDim.x` and so on, up to `kRegistersPacks` of them.

#include "entry-points.cuh"
#include "in-registers.cuh"

namespace softmax {

template <class Io>
SOFTMAX_INLINE void runRegisters(const Job& job) {
  BlockGroup block;
  for (int64_t index = blockIdx.x; index < job.problem.outer; index += gridDim.x) {
    runInRegisters<kRegistersPacks, 1>(Io{job}, {job, index}, threadIdx.x, blockDim.x, block);
  }
}

}  // namespace softmax

#define REGISTERS(name, Io) \
  SOFTMAX_KERNEL(registers_##name, softmax::kRegistersThreads, runRegisters<Io>)

SOFTMAX_FOR_TYPES(REGISTERS)
