// The counter-based random generator of docs/spec.md, for dropout and `sample`. It hashes a key,
// which comes from the seed, and a 64-bit index with two rounds of MurmurHash3's finaliser.

#pragma once

#include "job.h"
#include "pack.cuh"

namespace softmax {

// MurmurHash3's finaliser is `fold(scramble(fold(bits)))`. It is written in parts so that
// `forEachSurvival` can simplify the first and the last `fold`.
SOFTMAX_INLINE uint32_t fold(uint32_t bits) { return bits ^ bits >> 16; }

SOFTMAX_INLINE uint32_t scramble(uint32_t bits) {
  bits *= 0x85ebca6bu;
  return (bits ^ bits >> 13) * 0xc2b2ae35u;
}

// Computes both rounds of the hash except for the very first `fold` and the very last, which are
// left to the caller. `folded` is the result of the first. `high` is the upper half of the index.
SOFTMAX_INLINE uint32_t betweenFolds(const Key& key, uint32_t folded, uint32_t high) {
  return scramble(fold(fold(scramble(folded)) + (key.high + high * 0x9e3779b9u)));
}

SOFTMAX_INLINE uint32_t randomBits(const Key& key, uint32_t low, uint32_t high) {
  return fold(betweenFolds(key, fold(low ^ key.low), high));
}

// Calls `visit(k, survives)` for each of the `N` elements from flat index `first` on, where
// `survives` says whether dropout keeps element `first + k`.
template <int N, class Visit>
SOFTMAX_INLINE void forEachSurvival(const Dropout& dropout, int64_t first, Visit visit) {
  const Key& key = dropout.key;
  const uint32_t low = uint32_t(first);
  if (N == 1 || (low & 0xffff) <= 0x10000 - N) {
    // All `N` indices have the same upper 16 bits, so the first `fold` is an XOR with a constant.
    // An element survives if its hash is at least `threshold`. The last `fold` changes only the
    // lower 16 bits, which decide the comparison only if the upper 16 equal the threshold's. That
    // `fold` can therefore be an XOR with the threshold's upper bits.
    const uint32_t firstFold = key.low ^ (low ^ key.low) >> 16;
#pragma unroll
    for (int k = 0; k < N; k++) {
      const uint32_t bits = betweenFolds(key, (low + k) ^ firstFold, uint32_t(first >> 32));
      visit(k, (bits ^ dropout.threshold >> 16) >= dropout.threshold);
    }
    return;
  }
  ElementMask survivors = 0;
#pragma unroll 1
  for (int64_t index = first + N - 1; index >= first; index--) {
    const uint32_t bits = randomBits(key, uint32_t(index), uint32_t(index >> 32));
    survivors = 2 * survivors + (bits >= dropout.threshold);
  }
#pragma unroll
  for (int k = 0; k < N; k++) visit(k, survivors >> k & 1);
}

}  // namespace softmax
