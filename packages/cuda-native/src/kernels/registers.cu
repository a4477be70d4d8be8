// A row in the registers of one block.

#include "in-registers.cuh"

namespace softmax {

template <class Io>
SOFTMAX_INLINE void runRegisters(const Job& job) {
  constexpr int kPacks = 4;
  BlockGroup block;
  for (int64_t index = blockIdx.x; index < job.outer; index += gridDim.x) {
    const Row<Io> rows[] = {{job, index}};
    runInRegisters<kPacks>(Io{job}, rows, threadIdx.x, blockDim.x, block);
  }
}

}  // namespace softmax

// 512 threads may have 128 registers each, which hold four packs of any type without a spill.
#define REGISTERS(name, Io) SOFTMAX_KERNEL(registers_##name, 512, runRegisters<Io>)

SOFTMAX_FOR_TYPES(REGISTERS)
