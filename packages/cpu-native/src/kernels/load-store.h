// The only way in and out of a tensor, so that no strategy knows of types, fusions or addresses.
// Runs are loaded to scratch memory, where they are padded to whole vectors.
//
// A strategy is compiled once for each compute type. The loops that depend on the stored type are
// in load-store.cc, and take many runs at a time so that a call costs little beside them.

#pragma once

#include "finalize.h"
#include "slabs.h"

namespace softmax::SOFTMAX_ISA {

// Evenly spaced runs of one length, and their place in scratch memory.
template <class T>
struct Batch {
  const Run& first;
  T* values;
  T* gradient = nullptr;
  int count = 1;
  // From one run to the next: in scratch memory, and in the tensor.
  int pitch = 0;
  int outerStep = 0, depthStep = 0;
  // What is visible of each run, if that is not the same for all.
  const int* visible = nullptr;

  SOFTMAX_INLINE int visibleOf(int r) const { return visible ? visible[r] : first.visible; }

  SOFTMAX_INLINE Run runAt(int r) const {
    return {{first.outer + r * outerStep, first.depth + r * depthStep, first.inner},
            first.count,
            visibleOf(r)};
  }

  // In elements, from one run to the next.
  SOFTMAX_INLINE int64_t stepIn(const Operand& operand) const {
    return operand.offsetOf({outerStep, depthStep, 0});
  }
};

// The operands of a job whose compute type is `T`.
template <class T, bool Backward>
class Storage {
 public:
  static constexpr int N = kLanes<T>;
  // The rows that `loadRows` and `storeRows` take through one loop.
  static constexpr int kGroup = 4;

  const Problem& problem;
  const T scale;
  // For a pass that needs no copy of a plain run, or that keeps its own values in the output.
  const Operand input, dy, output;
  Finalizer<T> finalizer;

  // `isLog` says which formula of this direction gives the results.
  Storage(const Job& job, bool isLog);

  // Whether `loadRows` and `storeRows` apply.
  bool isPlain() const { return job_.paths.isPlain; }

  // Whether results go to the output with no fusion or conversion.
  bool storesDirectly() const { return job_.paths.storesAsIs && output.elementBytes == sizeof(T); }

  // For the next input, and the output that is due. They go on by rows.
  SOFTMAX_INLINE Prefetcher<T, Backward> prefetcher(const Position& next,
                                                    const Position& due) const {
    const uintptr_t inputBytes = input.elementBytes;
    const uintptr_t outputBytes = Backward ? inputBytes : output.elementBytes;
    return {input.addressOf(next),
            dy.addressOf(next),
            output.addressOf(due),
            input.pitch * inputBytes,
            dy.pitch * inputBytes,
            output.pitch * outputBytes,
            inputBytes,
            outputBytes};
  }

  // How many leading positions of a row the causal rule keeps.
  SOFTMAX_INLINE int64_t visibleLength(int64_t row) {
    if (!problem.causal) return problem.length;
    const int64_t queries = problem.causal.queries;
    if (row < firstQuery_ || row - firstQuery_ >= queries) firstQuery_ = row - row % queries;
    const int64_t kept = row - firstQuery_ + problem.causal.offset + 1;
    return kept < 0 ? 0 : kept < problem.length ? kept : problem.length;
  }

  // Loads what is visible of each run, and pads it to `padded` with elements that have no effect.
  // Going forward, `maxima` receives the maximum of each lane of each run.
  void load(const Batch<T>& batch, int padded, Vector<T>* maxima);

  // The same for one run, whose maxima are not needed.
  void loadOne(const Run& run, int padded, T* values, T* gradient = nullptr) {
    Vector<T> maxima;
    load({run, values, gradient}, padded, &maxima);
  }

  // What `load` gives for one visible element.
  T logitAt(const Position& position) {
    T lanes[N];
    loadOne({position, 1, 1}, N, lanes);
    return lanes[0];
  }

  // Writes the formula's results for loaded runs, each of which has an entry in `max` and `norm`.
  // It may overwrite the values.
  void store(const Batch<T>& batch, const T* max, const T* norm);

  // Writes results that have taken the place of the values. Those that are not visible become
  // `excluded`.
  void storeResults(const Batch<T>& batch, T excluded);

  // As `load` for `count` whole rows, which make whole groups: short rows need a shared loop to
  // hide its cost. A row's last vector may run on into what follows, up to `rows` rows from `row`.
  void loadRows(int64_t row, int count, int rows, T* values, T* gradient, Vector<T>* maxima) const;

  // As `store` for the same rows. The rows after them, up to `rows` rows from `row`, must have been
  // loaded and be stored next.
  void storeRows(int64_t row, int count, int rows, const T* values, const T* gradient, const T* max,
                 const T* norm) const;

  void loadSlabs(const Slabs<T>& slabs, T* values, T* gradient) const;
  void storeSlabs(const Slabs<T>& slabs, T* results, T* spare) const;

  // What `store` would write for one element's gradient. Its input must still be there.
  T gradientAt(const Position& position, T gradient) const;

  // Writes one result, with no fusion.
  void writeOne(const Position& position, T result) const;

 private:
  template <class Visit>
  SOFTMAX_INLINE void withFormula(Visit visit) const;
  template <class Stored>
  Vector<T> loadCapped(const Run& run, int padded, T* values);
  Vector<T> fuse(const Run& run, T* values);
  void fuseBackward(const Batch<T>& batch);
  Vector<T> loadEdited(const Run& run, int padded, T* values);
  void storeFused(const Run& run, T excluded, T* results);
  void applySlopeAt(const Position& position, T* gradients, int count) const;

  // Dropout counts elements as if there were no gaps.
  int64_t indexOf(const Position& position) const {
    return (position.outer * problem.length + position.depth) * problem.inner + position.inner;
  }

  bool hasSlope() const { return problem.cap && problem.loss; }

  // What stands for an excluded element once it is loaded: a probability of 0.
  T nothing() const { return Backward && !isLog_ ? 0 : kMinusInfinity<T>; }

  const Job& job_;
  const bool isLog_;
  Fused bias_;
  Fused mask_;
  int64_t firstQuery_ = 0;
};

// What a strategy is compiled for: a compute type and a formula.
template <class ComputeType, Operation Op>
struct Tensors : Storage<ComputeType, Formula<ComputeType, Op>::kBackward> {
  using T = ComputeType;
  using F = Formula<T, Op>;
  static constexpr Operation kOperation = Op;
  static constexpr bool kBackward = F::kBackward;

  explicit Tensors(const Job& job)
      : Storage<T, kBackward>(job,
                              Op == Operation::LogSoftmax || Op == Operation::LogSoftmaxBackward) {}
};

}  // namespace softmax::SOFTMAX_ISA
