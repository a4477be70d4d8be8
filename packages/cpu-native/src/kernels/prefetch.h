// Memory to ask for while the arithmetic runs. The processor's own prefetcher rests whenever a pass
// works in the cache, and so would the memory bus.

#pragma once

#include "vector.h"

namespace softmax::SOFTMAX_ISA {

constexpr int kLineBytes = 64;

// The address may lie past a tensor, so it is not a pointer. A prefetch never faults.
SOFTMAX_INLINE void prefetchLine(uintptr_t address) {
  __builtin_prefetch(reinterpret_cast<const void*>(address));
}

// Prefetches the operands of a job whose compute type is `T`.
template <class T, bool HasGradient>
struct Prefetcher {
  uintptr_t input, gradient, output;
  // In bytes, from one row, or line of a panel, to the next.
  uintptr_t inputStride = 0, gradientStride = 0, outputStride = 0;
  // The size of an element. They differ only where a forward call widens its result.
  uintptr_t inputBytes = 0, outputBytes = 0;

  SOFTMAX_INLINE Prefetcher after(uintptr_t strides) const {
    Prefetcher moved = *this;
    moved.input += strides * inputStride;
    moved.gradient += strides * gradientStride;
    moved.output += strides * outputStride;
    return moved;
  }

  SOFTMAX_INLINE Prefetcher withStride(uintptr_t elements) const {
    Prefetcher changed = *this;
    changed.inputStride = changed.gradientStride = elements * inputBytes;
    changed.outputStride = elements * outputBytes;
    return changed;
  }

  // Moves on by `elements` within a row or line.
  SOFTMAX_INLINE Prefetcher skipping(uintptr_t elements) const {
    Prefetcher moved = *this;
    moved.input += elements * inputBytes;
    moved.gradient += elements * inputBytes;
    moved.output += elements * outputBytes;
    return moved;
  }

  // Asks for the lines of a constant `count` of elements from `at`. Both count elements of the
  // compute type, which spares a hot loop a multiplication; a half type thus looks twice as far.
  SOFTMAX_INLINE void prefetch(unsigned at, int count) const {
    const int bytes = count * sizeof(T);
#pragma GCC unroll 4
    for (int byte = 0; byte < bytes; byte += kLineBytes) prefetchAt(at * sizeof(T) + byte);
  }

  SOFTMAX_INLINE void operator()(unsigned at, int count) const { prefetch(at, count); }

  // Asks for the lines of the first `count` elements.
  SOFTMAX_INLINE void prefetchSpan(int count) const {
    for (int byte = 0; byte < count * int(outputBytes); byte += kLineBytes) prefetchAt(byte);
  }

 private:
  SOFTMAX_INLINE void prefetchAt(uintptr_t offset) const {
    prefetchLine(input + offset);
    if (HasGradient) prefetchLine(gradient + offset);
    prefetchLine(output + offset);
  }
};

// A pass calls its `prefetch` with each span that it works on.
struct NoPrefetch {
  SOFTMAX_INLINE void operator()(unsigned, int) const {}
};

}  // namespace softmax::SOFTMAX_ISA
