// What the addon asks of the kernels. scripts/job.ts describes the part that JavaScript writes.

#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "softmax/operands.h"

namespace softmax {

// The totals of a block or a row. Softmax needs only the first two.
struct Partial {
  double max = 0;
  double sum = 0;
  // `sum` less the 1 of the largest logit: see certainty.h.
  double rest = -1;
  // That of the target, if it is here.
  double logit = -std::numeric_limits<double>::infinity();
  // Over the real classes, for label smoothing: Σ 1, Σ weight, Σ weight · (max - logit). The last
  // is times `Losses::gapUnit`.
  double count = 0;
  double weight = 0;
  double distance = 0;
  // exp(max - the row's max)
  double share = 0;
  int64_t block = 0;
};
static_assert(sizeof(Partial) == kPartialDoubles * sizeof(double));

// Each thread's own memory.
struct alignas(64) Scratch {
  // The spare lines keep the three from sharing cache sets.
  std::byte values[4 * kNarrowVectors * 64 + 320];
  std::byte gradient[4 * kNarrowVectors * 64 + 320];
  std::byte cache[kCacheBytes + 128];
  std::byte columns[192 * kMaxColumns];
  // Where candidates go between the passes of a sort.
  std::byte sorted[kCacheBytes];
  Partial partials[kCacheBytes / 4 / kBlock];
  // Whether the last panel had a confident row. It bears on the speed alone.
  bool wasConfident = false;
};

struct Job : JobFields {
  Operands operands;
  // One for each block of a split row, and then the row's totals.
  Partial* partials;
  // For a reduced loss: the divisor, and then the loss of each row or panel.
  double* losses;
  // For `sample`: the index of each row's edits.
  double* index;
  // For `topK` and `sample`: the settings of the rows that are being run.
  const RowSettings* settings = nullptr;
};

inline bool hasEdits(const Job& job) { return job.settings && job.problem.sampling.maxEdits > 0; }

// Whether every row has the same settings and the same edits.
inline bool isUniform(const Sampling& sampling) {
  return sampling.rowCount == 1 && sampling.indexCount <= 1;
}

inline const RowSettings* settingsTableOf(const Job& job) {
  return reinterpret_cast<const RowSettings*>(job.operands[kSampling].address);
}

// A table with a single entry holds for every row.
inline const RowSettings& settingsOfRow(const Job& job, int64_t row) {
  return settingsTableOf(job)[job.problem.sampling.rowCount == 1 ? 0 : row];
}

// The index of a row's edits has a slot for each of its biases and each token of its history.
inline int64_t slotsOf(const RowSettings& row) {
  return row.endEdit - row.firstEdit + row.tokenCount;
}

inline int64_t firstSlotOf(const Job& job, int64_t index) {
  const RowSettings& row = settingsOfRow(job, index);
  return job.problem.sampling.rowCount == 1 ? index * slotsOf(row) : row.firstSlot;
}

inline int64_t blocksOf(const Problem& problem) { return (problem.length + kBlock - 1) / kBlock; }

inline const Edit* biasesOf(const Job& job) {
  return reinterpret_cast<const Edit*>(settingsTableOf(job) + job.problem.sampling.rowCount);
}

// Whether the lanes of a vector are whole rows, so that the units are panels.
inline bool usesPanels(const Job& job) {
  return job.strategy == Strategy::Strided || job.layout == Layout::Transposed;
}

// Whether a result is the logarithm of a row's sum, or needs the same digits.
inline bool takesLogarithm(const Problem& problem) {
  if (problem.selection) return problem.selection.log;
  return problem.operation == Operation::LogSoftmax || isReduction(problem);
}

// Rows or panels.
inline int64_t unitsOf(const Job& job) {
  const Problem& problem = job.problem;
  if (job.layout == Layout::Transposed) return (problem.outer - 1) / job.group + 1;
  return problem.outer * ((problem.inner + kPanel - 1) / kPanel);
}

// Runs units `first` to `end` of a job: rows, panels, or the blocks of a split row.
using Kernel = void (*)(const Job& job, Scratch& scratch, int64_t first, int64_t end);

}  // namespace softmax
