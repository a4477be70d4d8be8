// The only way in and out of a tensor, so that no strategy knows of types or fusions.

#pragma once

#include "formulas.cuh"
#include "job.h"
#include "pack.cuh"

namespace softmax {

SOFTMAX_INLINE int64_t offsetOf(const Terms& terms, int64_t index) {
  int64_t offset = 0;
#pragma unroll 1
  for (int t = 0; t < terms.count; t++) {
    const Term& term = terms.term[t];
    offset += uint64_t(index) / uint64_t(term.divisor) % uint64_t(term.size) * term.stride;
  }
  return offset;
}

// Where a fused operand has a pack's first element, and whether the others follow it.
struct Cursor {
  int64_t offset;
  bool advances;
};

// Where one pack is. Its first element may lie before the row, and is then not `owned`.
struct Place {
  int64_t element;
  Cursor bias;
  Cursor mask;
  Elements owned;
  // Those that the causal rule keeps. Nothing else is loaded.
  Elements visible;
};

// The spec's generator: two rounds of MurmurHash3's finaliser.
SOFTMAX_INLINE uint32_t mix(uint32_t bits) {
  bits = (bits ^ bits >> 16) * 0x85ebca6bu;
  bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
  return bits ^ bits >> 16;
}

SOFTMAX_INLINE uint32_t randomBits(const uint32_t (&key)[2], uint32_t low, uint32_t high) {
  return mix(mix(low ^ key[0]) + (key[1] + high * 0x9e3779b9u));
}

// A pack starts at a multiple of its size, so its indices differ only in their low bits.
SOFTMAX_INLINE bool survives(const Dropout& dropout, int64_t first, int k) {
  return randomBits(dropout.key, uint32_t(first) + k, uint32_t(first >> 32)) >= dropout.threshold;
}

// Without `Fuses` there is no bias, mask or dropout, which leaves registers for more threads.
template <class Stored, bool Backward, bool Fuses, int N = 16 / sizeof(Stored)>
struct Tensors {
  static constexpr int kPackSize = N;
  static constexpr bool kBackward = Backward;
  static constexpr bool kFuses = Fuses;
  using T = Compute<Stored>;
  // A block of 1024 leaves a thread 64 registers, too few for fusions or float64's exp.
  static constexpr int kMostThreads = Fuses || sizeof(T) == 8 ? 512 : 1024;
  using Unpacked = Tensors<Stored, Backward, Fuses, 1>;
  using Raw = Pack<Stored, N>;
  using Loaded = Chunk<T, N, Backward>;
  using RowNorm = Norm<T, Backward>;

  struct Fetched {
    Raw value;
    Raw gradient;
  };

  const Job& job;

  // Apart from `load`, so that a thread can have several packs in flight.
  SOFTMAX_INLINE Fetched fetch(const Place& place) const {
    Fetched fetched;
    fetched.value = Raw::read(at<const Stored>(job.input, place), place.visible);
    if (Backward)
      fetched.gradient = Raw::read(at<const Stored>(job.gradient, place), place.visible);
    return fetched;
  }

  // An excluded element stands for probability 0, with a gradient of 0.
  SOFTMAX_INLINE Loaded load(const Place& place, const Fetched& fetched) const {
    Loaded chunk;
#pragma unroll
    for (int k = 0; k < N; k++) {
      chunk.value[k] = Backward ? fetched.value.get(k) : fetched.value.get(k) * T(job.scale);
      if constexpr (Backward) chunk.gradient[k] = fetched.gradient.get(k);
    }
    if constexpr (Backward) {
      if (Fuses && job.dropout.isOn) drop(place, chunk.gradient);
    } else if (Fuses && job.bias.data) {
      addBias(place, chunk.value);
    }
    const Elements kept = keptOf(place);
    if (kept != Raw::kAll) {
      const T nothing = Backward && !job.isLog ? 0 : -infinity<T>();
#pragma unroll
      for (int k = 0; k < N; k++) {
        if (kept >> k & 1) continue;
        chunk.value[k] = nothing;
        if constexpr (Backward) chunk.gradient[k] = 0;
      }
    }
    return chunk;
  }

  // Finishes a chunk whose terms were taken. `normOf(k)` is the norm of element `k`'s row.
  template <class NormOf>
  SOFTMAX_INLINE void store(const Place& place, const Loaded& chunk, NormOf normOf) const {
    T result[N];
    bool hasNaNTotal = false;
#pragma unroll
    for (int k = 0; k < N; k++) {
      result[k] = normOf(k).finish(job, chunk, k);
      hasNaNTotal |= isnan(normOf(k).offset);
    }
    if constexpr (Backward) {
      // Any other total leaves the excluded elements 0.
      if (hasNaNTotal) {
        const Elements kept = keptOf(place);
#pragma unroll
        for (int k = 0; k < N; k++) result[k] = kept >> k & 1 ? result[k] : 0;
      }
    } else if (Fuses && job.dropout.isOn) {
      if (job.undropped) Raw::of(result).write(at<Stored>(job.undropped, place), place.owned);
      drop(place, result);
    }
    Raw::of(result).write(at<Stored>(job.output, place), place.owned);
  }

  SOFTMAX_INLINE void storeRow(const Place& place, const Loaded& chunk, RowNorm norm) const {
    store(place, chunk, [=](int) { return norm; });
  }

  SOFTMAX_INLINE void storeLossGradient(const Place& place, const T (&values)[N]) const {
    Raw::of(values).write(at<Stored>(job.loss.gradient, place), place.owned);
  }

 private:
  template <class Element, class Pointer>
  static SOFTMAX_INLINE Element* at(Pointer tensor, const Place& place) {
    return static_cast<Element*>(tensor) + place.element;
  }

  template <class Element>
  static SOFTMAX_INLINE Pack<Element, N> readFused(const Fused& fused, Cursor cursor,
                                                   Elements wanted) {
    const Element* address = static_cast<const Element*>(fused.data) + cursor.offset;
    return Pack<Element, N>::read(address, wanted, cursor.advances);
  }

  SOFTMAX_INLINE Elements keptOf(const Place& place) const {
    if (!Fuses || !job.mask.data) return place.visible;
    const auto mask = readFused<uint8_t>(job.mask, place.mask, place.visible);
    Elements kept = 0;
#pragma unroll
    for (int k = 0; k < N; k++) kept |= Elements(mask.bits(k) != 0) << k;
    return kept;
  }

  SOFTMAX_INLINE void addBias(const Place& place, T (&values)[N]) const {
    if (job.bias.type == Type::Float32) {
      const auto bias = readFused<float>(job.bias, place.bias, place.visible);
#pragma unroll
      for (int k = 0; k < N; k++) values[k] += bias.get(k);
    } else if (job.bias.type == Type::Float64) {
      const auto bias = readFused<double>(job.bias, place.bias, place.visible);
#pragma unroll
      for (int k = 0; k < N; k++) values[k] += T(bias.get(k));
    } else {
      const auto half = readFused<__half>(job.bias, place.bias, place.visible);
      const auto& brain = reinterpret_cast<const Pack<__nv_bfloat16, N>&>(half);
      const bool isHalf = job.bias.type == Type::Float16;
#pragma unroll
      for (int k = 0; k < N; k++) values[k] += isHalf ? half.get(k) : brain.get(k);
    }
  }

  // A dropped probability is multiplied by 0, so NaN stays. A dropped gradient has no effect.
  SOFTMAX_INLINE void drop(const Place& place, T (&values)[N]) const {
#pragma unroll
    for (int k = 0; k < N; k++) {
      const T dropped = Backward ? 0 : values[k] * 0;
      const T kept = values[k] * T(job.dropout.gain);
      values[k] = survives(job.dropout, place.element, k) ? kept : dropped;
    }
  }
};

}  // namespace softmax

// Declares `KERNEL(name, Io)` for each type, direction and fusion. The planner forms the same
// names.
#define SOFTMAX_FOR_IO(KERNEL, name, ...)          \
  using Io_##name = softmax::Tensors<__VA_ARGS__>; \
  KERNEL(name, Io_##name)

#define SOFTMAX_FOR_TYPE(KERNEL, type, Stored)                      \
  SOFTMAX_FOR_IO(KERNEL, type##_forward, Stored, false, false)      \
  SOFTMAX_FOR_IO(KERNEL, type##_backward, Stored, true, false)      \
  SOFTMAX_FOR_IO(KERNEL, type##_forward_fused, Stored, false, true) \
  SOFTMAX_FOR_IO(KERNEL, type##_backward_fused, Stored, true, true)

#define SOFTMAX_FOR_TYPES(KERNEL)           \
  SOFTMAX_FOR_TYPE(KERNEL, float32, float)  \
  SOFTMAX_FOR_TYPE(KERNEL, float64, double) \
  SOFTMAX_FOR_TYPE(KERNEL, float16, __half) \
  SOFTMAX_FOR_TYPE(KERNEL, bfloat16, __nv_bfloat16)

// The reductions test for fusions at run time, so they have one kernel for each type.
#define SOFTMAX_FOR_REDUCED_TYPES(KERNEL)              \
  SOFTMAX_FOR_IO(KERNEL, float32, float, false, true)  \
  SOFTMAX_FOR_IO(KERNEL, float64, double, false, true) \
  SOFTMAX_FOR_IO(KERNEL, float16, __half, false, true) \
  SOFTMAX_FOR_IO(KERNEL, bfloat16, __nv_bfloat16, false, true)

// Asking for one resident block keeps ptxas from trading a spill for occupancy.
#define SOFTMAX_KERNEL(name, mostThreads, ...)                 \
  extern "C" __global__ void __launch_bounds__(mostThreads, 1) \
      name(const __grid_constant__ softmax::Job job) {         \
    softmax::__VA_ARGS__(job);                                 \
  }
