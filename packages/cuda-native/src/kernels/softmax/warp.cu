// The `warp` strategy: softmax and its gradient with each row held in the registers of 1 to 32
// lanes of a warp, so that it needs no shared memory and no barrier. It is chosen for rows of
// the last axis with up to 1,024 elements (512 in float64). The kernel's parameter `job.lanes`
// is the number of lanes that share a row. Neighbouring lanes hold neighbouring packs, which
// are 128-bit groups of elements.

#include "entry-points.cuh"
#include "in-registers.cuh"

namespace softmax {

template <class Io, int Packs>
SOFTMAX_INLINE void runWarp(const Job& job) {
  // Edges are the elements before a row's first aligned pack and after its last. A row has fewer
  // than two packs' worth of them, so with half a pack for each lane, four lanes hold them all.
  constexpr int kEdges = Io::kPackSize / 2;
  LaneGroup group{job.lanes};
  const int shift = 31 - __clz(job.lanes);
  const int64_t groups = blockDim.x >> shift;
  for (int64_t first = blockIdx.x * groups; first < job.problem.outer;
       first += gridDim.x * groups) {
    runInRegisters<Packs, kEdges>(Io{job}, {job, first + (threadIdx.x >> shift)},
                                  threadIdx.x & (job.lanes - 1), job.lanes, group);
  }
}

}  // namespace softmax

#define WARP_OF(packs, name, Io) \
  SOFTMAX_KERNEL(warp##packs##_##name, softmax::kWarpThreads, runWarp<Io, packs>)
#define WARP(name, Io) WARP_OF(4, name, Io)
#define WIDEST_WARP(name, Io) WARP_OF(8, name, Io)

SOFTMAX_FOR_TYPES(WARP)
// Only float32 and float64 have kernels with eight packs for each thread. A thread holds
// at most 32 elements, because more registers would cost too much occupancy, and a 16-bit
// type reaches that with four packs.
SOFTMAX_FOR_TYPE(WIDEST_WARP, float32, float)
SOFTMAX_FOR_TYPE(WIDEST_WARP, float64, double)
