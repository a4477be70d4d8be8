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

// The launches of a split reduction. Any other call does the whole in one.
enum class Stage : int32_t { Whole, Measure, Finish };

// `crossEntropy`. `logSumExp` is the same job without targets.
struct LossJob {
  const void* targets;
  const void* weight;
  void* gradient;
  // Parts of the mean's divisor, and of the sum of the losses. Null where the call needs none.
  void* weightParts;
  void* lossParts;
  int32_t weightPartCount;
  int32_t lossPartCount;
  int32_t hasWideTargets;
  int32_t ignoreIndex;
  double smoothing;
  // 1 - smoothing, taken before either is rounded.
  double confidence;
};

// `topK` and `sample`.
struct SelectJob {
  int32_t* indices;
  int32_t k;
  // How many leading elements have to be found: k, or only the best if k cuts nothing from a draw.
  int32_t ranked;
  int32_t draws;
  uint32_t key[2];
  double topP;
  double logMinP;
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
  Stage stage;
  LossJob loss;
  SelectJob select;
};

// The workspace holds `outer * slices` partial results of at most this size.
constexpr int kPartialBytes = 16;
// The same for `loss`, whose parts of sums follow them.
constexpr int kTallyBytes = 48;
constexpr int kPartBytes = 8;
// One warp adds up the parts of the divisor.
constexpr int kMostWeightParts = 32;
// For `select`, each slice leaves a partial result and `ranked` candidates of at most this size.
constexpr int kCandidateBytes = 12;
// The room of `select` in shared memory: a thread's pack of the narrowest type.
constexpr int kCandidatesPerThread = 8;

}  // namespace softmax
