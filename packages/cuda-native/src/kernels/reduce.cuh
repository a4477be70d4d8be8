// Reductions over threads. Each gives every thread the result, and all must reach it together.
// A group's `mayNeed(needs)` is true if `needs` is, and alike in all the threads that must do so.

#pragma once

#include "formulas.cuh"

namespace softmax {

struct Max {
  template <class T>
  static SOFTMAX_INLINE T of(T a, T b) {
    return max(a, b);
  }
};

struct Sum {
  template <class T>
  static SOFTMAX_INLINE T of(T a, T b) {
    return a + b;
  }
};

template <class T>
SOFTMAX_INLINE T ofPartner(T value, int distance) {
  return __shfl_xor_sync(~0u, value, distance);
}

// The intrinsic takes five more lines of PTX, at each of thousands of places.
SOFTMAX_INLINE float ofPartner(float value, int distance) {
  float result;
  asm volatile("shfl.sync.bfly.b32 %0, %1, %2, 31, -1;" : "=f"(result) : "f"(value), "r"(distance));
  return result;
}

// Groups of `lanes` neighbours in a warp. Several values at once hide each other's latency.
struct LaneGroup {
  int lanes;

  SOFTMAX_INLINE bool mayNeed(bool needs) const { return __any_sync(~0u, needs); }

  template <class Op, class T, int Count>
  SOFTMAX_INLINE void reduce(T (&values)[Count]) const {
#pragma unroll
    for (int distance = 1; distance < kWarp; distance *= 2) {
      if (distance >= lanes) break;
#pragma unroll
      for (int i = 0; i < Count; i++) {
        values[i] = Op::of(values[i], ofPartner(values[i], distance));
      }
    }
  }
};

// The whole block: shuffles, then one exchange through shared memory.
class BlockGroup {
 public:
  SOFTMAX_INLINE bool mayNeed(bool needs) const { return needs; }

  template <class Op, class T>
  SOFTMAX_INLINE void reduce(T (&value)[1]) {
    const LaneGroup warp{kWarp};
    warp.reduce<Op>(value);
    if (blockDim.x == kWarp) return;
    // Two buffers take turns, so the next reduction's barrier also guards this one's reuse.
    T* results = buffers<T>() + (turn_ ^= kWarp);
    const unsigned lane = threadIdx.x % kWarp;
    if (lane == 0) results[threadIdx.x / kWarp] = value[0];
    __syncthreads();
    // Lanes beyond the last warp hold the operator's identity: 0, except for a maximum of floats.
    T identity = 0;
    if constexpr (std::is_same_v<Op, Max> && std::is_floating_point_v<T>) identity = lowest<T>();
    value[0] = lane < blockDim.x / kWarp ? results[lane] : identity;
    warp.reduce<Op>(value);
  }

 private:
  template <class T>
  static SOFTMAX_INLINE T* buffers() {
    __shared__ T results[2 * kWarp];
    return results;
  }

  int turn_ = 0;
};

// The threads that share a pack of columns, which are `lanes` apart.
class ColumnGroup {
 public:
  SOFTMAX_INLINE explicit ColumnGroup(unsigned lanes) : lanes_(lanes) {}

  // A vote would take a barrier, and among so many columns would seldom be no.
  SOFTMAX_INLINE bool mayNeed(bool) const { return true; }

  template <class Op, class T, int N>
  SOFTMAX_INLINE void reduce(T (&values)[N]) const {
    if (lanes_ == blockDim.x) return;
    auto& scratch = buffer<T, N>();
    const unsigned own = threadIdx.x;
#pragma unroll
    for (int k = 0; k < N; k++) scratch[k][own] = values[k];
    __syncthreads();
#pragma unroll 1
    for (unsigned half = blockDim.x / 2; half >= lanes_; half /= 2) {
      if (own < half) {
#pragma unroll
        for (int k = 0; k < N; k++)
          scratch[k][own] = Op::of(scratch[k][own], scratch[k][own + half]);
      }
      __syncthreads();
    }
#pragma unroll
    for (int k = 0; k < N; k++) values[k] = scratch[k][own & (lanes_ - 1)];
    __syncthreads();
  }

 private:
  template <class T, int N>
  static SOFTMAX_INLINE auto& buffer() {
    __shared__ T scratch[N][kStridedThreads];
    return scratch;
  }

  unsigned lanes_;
};

template <class Op, class Group, class T>
SOFTMAX_INLINE T reduced(Group&& group, T value) {
  T values[1] = {value};
  group.template reduce<Op>(values);
  return values[0];
}

}  // namespace softmax
