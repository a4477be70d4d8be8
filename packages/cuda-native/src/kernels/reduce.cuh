// Reductions across a group of threads: lanes of a warp, a block, or the threads that share a
// column when the softmax axis is not the last. Every thread of the group must call `reduce`,
// and every thread gets the result.
//
// A group's `anyNeeds(needs)` decides whether to run an optional reduction. It is true in a thread
// whose `needs` is true, and must agree among all the threads that would run that reduction
// together. `BlockGroup` takes no vote, so there `needs` must already be the same in every thread.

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
SOFTMAX_INLINE T shuffleXor(T value, int distance) {
  return __shfl_xor_sync(~0u, value, distance);
}

// This overload uses PTX directly, because the intrinsic adds five lines of PTX at each of
// thousands of call sites, which would enlarge the PTX files in the published package.
SOFTMAX_INLINE float shuffleXor(float value, int distance) {
  float result;
  asm volatile("shfl.sync.bfly.b32 %0, %1, %2, 31, -1;" : "=f"(result) : "f"(value), "r"(distance));
  return result;
}

// Reduces within each group of `lanes` neighbouring lanes of a warp, by shuffles. Several values
// can be reduced at once, so that their shuffles overlap.
struct LaneGroup {
  int lanes;

  SOFTMAX_INLINE bool anyNeeds(bool needs) const { return __any_sync(~0u, needs); }

  template <class Op, class T, int Count>
  SOFTMAX_INLINE void reduce(T (&values)[Count]) const {
#pragma unroll
    for (int distance = 1; distance < kWarp; distance *= 2) {
      if (distance >= lanes) break;
#pragma unroll
      for (int i = 0; i < Count; i++) {
        values[i] = Op::of(values[i], shuffleXor(values[i], distance));
      }
    }
  }
};

// Reduces over the whole block. Each warp reduces by shuffles, and the warps then exchange their
// results through shared memory.
class BlockGroup {
 public:
  SOFTMAX_INLINE bool anyNeeds(bool needs) const { return needs; }

  template <class Op, class T>
  SOFTMAX_INLINE void reduce(T (&value)[1]) {
    const LaneGroup warp{kWarp};
    warp.reduce<Op>(value);
    if (blockDim.x == kWarp) return;
    // Successive reductions alternate between two buffers. The barrier of the next reduction then
    // ensures that all threads have read this buffer before it is written again.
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

// Reduces over the threads of a block that work on the same columns, which are the threads whose
// indices are a multiple of `lanes` apart. It uses a tree in shared memory.
class ColumnGroup {
 public:
  SOFTMAX_INLINE explicit ColumnGroup(unsigned lanes) : lanes_(lanes) {}

  // The answer is always yes, because a vote would cost a barrier, and among so many columns some
  // thread would nearly always need the reduction.
  SOFTMAX_INLINE bool anyNeeds(bool) const { return true; }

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
