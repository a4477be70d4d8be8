// Rows along an axis that is not the last, which lie side by side as columns.

#pragma once

#include "load-store.cuh"

namespace softmax {

constexpr int kStridedThreads = 256;

// A pack of neighbouring columns. The planner packs only where no broadcast changes within one.
template <class Io>
class Columns {
 public:
  SOFTMAX_INLINE Columns(const Job& job, int64_t column) {
    const int64_t outer = uint64_t(column) / uint64_t(job.inner);
    const int64_t inner = column - outer * job.inner;
    first_ = outer * job.length * job.inner + inner;
    bias_ = start(job.bias, outer, inner);
    mask_ = start(job.mask, outer, inner);
  }

  SOFTMAX_INLINE int positionOf(int j) const { return j; }

  SOFTMAX_INLINE Place place(const Job& job, int j) const {
    constexpr Elements kAll = Io::Raw::kAll;
    return {first_ + j * job.inner, cursor(job.bias, bias_, j), cursor(job.mask, mask_, j), kAll,
            kAll};
  }

 private:
  static SOFTMAX_INLINE int64_t start(const Fused& fused, int64_t outer, int64_t inner) {
    return Io::kFuses && fused.data ? offsetOf(fused.outer, outer) + offsetOf(fused.inner, inner)
                                    : 0;
  }

  static SOFTMAX_INLINE Cursor cursor(const Fused& fused, int64_t start, int j) {
    const bool advances = fused.inner.count > 0 && fused.inner.term[0].divisor == 1;
    return {start + j * fused.axisStride, advances};
  }

  int64_t first_;
  int64_t bias_;
  int64_t mask_;
};

// Reduces over the threads that share a pack of columns, which are `lanes` apart.
template <class Op, class T, int N>
SOFTMAX_INLINE void downColumns(T (&values)[N], T (&scratch)[N][kStridedThreads], unsigned lanes) {
  if (lanes == blockDim.x) return;
  const unsigned own = threadIdx.x;
#pragma unroll
  for (int k = 0; k < N; k++) scratch[k][own] = values[k];
  __syncthreads();
#pragma unroll 1
  for (unsigned half = blockDim.x / 2; half >= lanes; half /= 2) {
    if (own < half) {
#pragma unroll
      for (int k = 0; k < N; k++) scratch[k][own] = Op::of(scratch[k][own], scratch[k][own + half]);
    }
    __syncthreads();
  }
#pragma unroll
  for (int k = 0; k < N; k++) values[k] = scratch[k][own & (lanes - 1)];
  __syncthreads();
}

}  // namespace softmax
