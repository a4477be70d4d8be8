// The one argument of every kernel. The addon fills it in; this file is plain C++ for its sake.

#pragma once

#include <cstdint>

namespace softmax {

enum class Type : int32_t { Float32, Float64, Float16, BFloat16, Bool };

// Adds `index / divisor % size * stride` to an operand's offset.
struct Term {
  int64_t divisor;
  int64_t size;
  int64_t stride;
};

constexpr int kMostTerms = 4;

struct Terms {
  int32_t count;
  Term term[kMostTerms];
};

// A bias or a mask. Offsets count elements.
struct Fused {
  const void* data;  // Null where the call has none.
  Type type;
  int64_t axisStride;
  Terms outer;
  Terms inner;
};

struct Dropout {
  int32_t isOn;
  uint32_t threshold;
  uint32_t key[2];
  double gain;
};

struct Job {
  const void* input;
  const void* gradient;
  void* output;
  void* undropped;
  // What one launch of a call leaves for the next.
  void* workspace;
  int64_t outer;
  int64_t inner;
  int32_t length;
  int32_t isLog;
  int32_t emptyIsZero;
  // Threads side by side in a row (warp), or across columns (strided). A power of two.
  int32_t lanes;
  // Parts of a row (split).
  int32_t slices;
  double scale;
  int64_t causalQueries;  // 0 without the causal rule.
  int64_t causalOffset;
  Dropout dropout;
  Fused bias;
  Fused mask;
};

// The workspace holds `outer * slices` partial results of at most this size.
constexpr int kPartialBytes = 16;

}  // namespace softmax
