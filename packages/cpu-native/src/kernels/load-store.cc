// The loops that move elements between a tensor's stored type and the compute type.

#include "load-store.h"

#include "edits.h"
#include "softcap.h"

namespace softmax::SOFTMAX_ISA {

namespace {

// A reduction without a gradient stores nothing, so the input stands for its output.
Operand outputOf(const Job& job, const Operand& input) {
  const Problem& problem = job.problem;
  if (isReduction(problem) && !(problem.loss && problem.loss.hasGradient)) return input;
  return {job, problem.loss ? kLossGradient : kOutput, outputType(problem), problem.pitches.output};
}

// Writes `valueAt(i, lanes)` for the first `count` of a run's `length`, and then `nothing` up to
// `padded`. Returns the maximum of each lane.
template <class T, class ValueAt>
SOFTMAX_INLINE Vector<T> copy(int length, int count, int padded, T* target, T nothing,
                              ValueAt valueAt) {
  constexpr int N = kLanes<T>;
  // Two chains, as one would wait on the latency of its own maximum.
  Vector<T> max[] = {splat(kLowest<T>), splat(kLowest<T>)};
  const auto keep = [&](int64_t i, Vector<T> value, int chain) SOFTMAX_INLINE_LAMBDA {
    writeLanes(target + i, value);
    max[chain] = larger(max[chain], value);
  };
  int64_t i = 0;
  for (; i + 4 * N <= count; i += 4 * N) {
    unrolled<4>([&](int k)
                    SOFTMAX_INLINE_LAMBDA { keep(i + k * N, valueAt(i + k * N, N), k % 2); });
  }
  for (; i + N <= count; i += N) keep(i, valueAt(i, N), 0);
  if (i < count) {
    if (i + N <= length) {
      keep(i, leading<T>(count - i) ? valueAt(i, N) : splat(nothing), 1);
    } else if (count >= N) {
      writeLanes(target + i, splat(nothing));
      keep(count - N, valueAt(count - N, N), 1);
    } else {
      keep(0, leading<T>(count) ? valueAt(0, count) : splat(nothing), 1);
    }
    i += N;
  }
  for (; i < padded; i += N) writeLanes(target + i, splat(nothing));
  return larger(max[0], max[1]);
}

template <class T>
Vector<T> maximaOf(const Run& run, const T* values) {
  Vector<T> max = splat(kLowest<T>);
  for (int i = 0; i < run.visible; i += kLanes<T>) max = larger(max, read(values + i));
  return max;
}

template <class T>
void multiply(T* values, int count, T factor) {
  if (factor == 1) return;
  for (int i = 0; i < count; i += kLanes<T>) writeLanes(values + i, read(values + i) * factor);
}

// Converts results in scratch memory, and writes them to `operand`.
template <class T>
[[gnu::noinline]] void writeResults(const Batch<T>& batch, const Operand& operand) {
  withStored<T>(operand.type, [&]<class Written>() SOFTMAX_INLINE_LAMBDA {
    Written* target = operand.at<Written>(batch.first);
    const T* results = batch.values;
    const int64_t step = batch.stepIn(operand), pitch = batch.pitch;
    const int length = batch.first.count;
    for (int left = batch.count; left > 0; left--, target += step, results += pitch) {
      forEachVector<T>(length, [=](int64_t i, int lanes) SOFTMAX_INLINE_LAMBDA {
        writeAs(target + i, read(results + i), lanes);
      });
    }
  });
}

// Gives a function from a position in a loaded row to a vector of its results.
template <class F, class T>
SOFTMAX_INLINE auto resultsOf(const T* values, const T* gradient, T max, T norm, T scale) {
  return [=, max = splat(max), norm = splat(norm)](int64_t i) SOFTMAX_INLINE_LAMBDA {
    return F::result(read(values + i), F::kBackward ? read(gradient + i) : max, max, norm, scale);
  };
}

template <class F, class Written, class T>
[[gnu::noinline]] void storeAsIs(const Batch<T>& batch, const T* max, const T* norm, T scale,
                                 const Operand& output) {
  Written* target = output.template at<Written>(batch.first);
  const int64_t step = batch.stepIn(output);
  const int length = batch.first.count;
  for (int r = 0; r < batch.count; r++, target += step) {
    const int visible = batch.visibleOf(r);
    if (visible < length) {
      // Whole vectors of padding go first, and the visible results then cover their share.
      const int from = visible & -kLanes<T>;
      const auto excluded = narrow<Written>(splat(F::excludedResult(norm[r])));
      auto* padding = reinterpret_cast<Bits<Written>*>(target) + from;
      forEachVector<T>(length - from, [=](int64_t i, int lanes) SOFTMAX_INLINE_LAMBDA {
        writeLanes(padding + i, excluded, lanes);
      });
    }
    const auto resultAt = resultsOf<F>(batch.values + r * batch.pitch,
                                       batch.gradient + r * batch.pitch, max[r], norm[r], scale);
    forEachVector<T>(visible, [=](int64_t i, int lanes) SOFTMAX_INLINE_LAMBDA {
      writeAs(target + i, resultAt(i), lanes);
    });
  }
}

}  // namespace

template <class T, bool Backward>
Storage<T, Backward>::Storage(const Job& job, bool isLog)
    : problem(job.problem),
      scale(job.problem.scale),
      input(job, kInput, problem.type, problem.pitches.input),
      dy(Backward ? Operand(job, kGradient, problem.type, problem.pitches.gradient) : input),
      output(outputOf(job, input)),
      finalizer(job),
      job_(job),
      isLog_(isLog),
      bias_(problem.bias, job.operands[kBias], problem.inner > 1),
      mask_(problem.mask, job.operands[kMask], problem.inner > 1) {}

// Calls `visit<F>()` with the job's `Formula`.
template <class T, bool Backward>
template <class Visit>
SOFTMAX_INLINE void Storage<T, Backward>::withFormula(Visit visit) const {
  constexpr Operation kPlain = Backward ? Operation::SoftmaxBackward : Operation::Softmax;
  constexpr Operation kLog = Backward ? Operation::LogSoftmaxBackward : Operation::LogSoftmax;
  if (isLog_) return visit.template operator()<Formula<T, kLog>>();
  visit.template operator()<Formula<T, kPlain>>();
}

template <class T, bool Backward>
void Storage<T, Backward>::load(const Batch<T>& batch, int padded, Vector<T>* maxima) {
  withStored<T>(input.type, [&]<class Stored>() SOFTMAX_INLINE_LAMBDA {
    const T nothing = this->nothing(), scale = this->scale;
    const bool hasOnlyEdits =
        std::is_same_v<Stored, T> && hasEdits(job_) && scale == 1 && !bias_ && !mask_;
    const int count = batch.count, length = batch.first.count;
    const int64_t pitch = batch.pitch, step = batch.stepIn(input);
    const Stored* source = input.template at<Stored>(batch.first);
    const auto valueAt = [&](int64_t i, int n) SOFTMAX_INLINE_LAMBDA {
      return Backward ? readAs<T>(source + i, n) : readAs<T>(source + i, n) * scale;
    };
    T* const values = batch.values;
    if constexpr (Backward) {
      const Stored* dySource = dy.template at<Stored>(batch.first);
      const int64_t dyStep = batch.stepIn(dy);
      for (int r = 0; r < count; r++, source += step, dySource += dyStep) {
        const int visible = batch.visibleOf(r);
        copy(length, visible, padded, values + r * pitch, nothing, valueAt);
        copy(length, visible, padded, batch.gradient + r * pitch, T{0},
             [=](int64_t i, int n) SOFTMAX_INLINE_LAMBDA { return readAs<T>(dySource + i, n); });
      }
      if (problem.dropout || mask_) fuseBackward(batch);
    } else if (job_.paths.onlyMasks && mask_ && mask_.isBytesAlongRows()) {
      for (int r = 0; r < count; r++, source += step) {
        const Run run = batch.runAt(r);
        const uint8_t* mask = mask_.template lineOf<uint8_t>(run);
        maxima[r] = copy(length, run.visible, padded, values + r * pitch, nothing,
                         [&](int64_t i, int n) SOFTMAX_INLINE_LAMBDA {
                           return readExcluded<T>(mask + i, n) ? splat(nothing) : valueAt(i, n);
                         });
      }
    } else if (job_.paths.onlyScales || !(problem.cap || hasOnlyEdits)) {
      for (int r = 0; r < count; r++, source += step) {
        maxima[r] = copy(length, batch.visibleOf(r), padded, values + r * pitch, nothing, valueAt);
      }
      for (int r = 0; !job_.paths.onlyScales && r < count; r++) {
        maxima[r] = fuse(batch.runAt(r), values + r * pitch);
      }
    } else {
      for (int r = 0; r < count; r++) {
        maxima[r] = problem.cap ? loadCapped<Stored>(batch.runAt(r), padded, values + r * pitch)
                                : loadEdited(batch.runAt(r), padded, values + r * pitch);
      }
    }
  });
}

// Whole vectors are capped on their way in, and what is left once it is padded.
template <class T, bool Backward>
template <class Stored>
[[gnu::noinline]] Vector<T> Storage<T, Backward>::loadCapped(const Run& run, int padded,
                                                             T* values) {
  const Stored* source = input.template at<Stored>(run);
  const int whole = run.visible / N * N, left = run.visible - whole;
  const Vector<T> nothing = splat(this->nothing());
  Vector<T> max = applyCap(problem, source, values, whole);
  for (int i = whole; i < padded; i += N) writeLanes(values + i, nothing);
  if (left > 0) {
    writeLanes(values + whole, leading<T>(left) ? readAs<T>(source + whole, left) : nothing);
    max = larger(max, applyCap(problem, values + whole, values + whole, N));
  }
  return bias_ || mask_ || hasEdits(job_) ? fuse(run, values) : max;
}

template <class T, bool Backward>
void Storage<T, Backward>::store(const Batch<T>& batch, const T* max, const T* norm) {
  withFormula([&]<class F>() SOFTMAX_INLINE_LAMBDA {
    if (job_.paths.storesAsIs) {
      return withStored<T>(output.type, [&]<class Written>() {
        storeAsIs<F, Written>(batch, max, norm, scale, output);
      });
    }
    for (int r = 0; r < batch.count; r++) {
      T* values = batch.values + r * batch.pitch;
      const auto resultAt =
          resultsOf<F>(values, batch.gradient + r * batch.pitch, max[r], norm[r], scale);
      const Run run = batch.runAt(r);
      for (int i = 0; i < run.visible; i += N) writeLanes(values + i, resultAt(i));
      storeFused(run, F::excludedResult(norm[r]), values);
    }
  });
}

template <class T, bool Backward>
void Storage<T, Backward>::storeResults(const Batch<T>& batch, T excluded) {
  if (job_.paths.storesAsIs && !problem.causal) return writeResults(batch, output);
  for (int r = 0; r < batch.count; r++) {
    storeFused(batch.runAt(r), excluded, batch.values + r * batch.pitch);
  }
}

template <class T, bool Backward>
void Storage<T, Backward>::loadRows(int64_t row, int count, int rows, T* values, T* gradient,
                                    Vector<T>* maxima) const {
  withStored<T>(input.type, [&]<class Stored>() SOFTMAX_INLINE_LAMBDA {
    const int64_t length = problem.length, whole = length & -N, pitch = wholeVectors<T>(length);
    const int64_t firstPitch = input.pitch, secondPitch = dy.pitch;
    const bool isCapped = !Backward && problem.cap;
    const T factor = isCapped ? 1 : scale, nothing = this->nothing();
    const Flags<T> isReal = leading<T>(length - whole);
    // Rows of whole vectors are capped on their way in, and others once they are padded.
    if (isCapped && whole == length) {
      for (int r = 0; r < count; r++) {
        const Stored* source = input.template at<Stored>({row + r, 0, 0});
        maxima[r] = applyCap(problem, source, values + r * pitch, pitch);
      }
      return;
    }
    for (int64_t group = 0; group < count; group = opaque(group + kGroup)) {
      const Stored* first = input.template at<Stored>({row + group, 0, 0});
      const Stored* second = dy.template at<Stored>({row + group, 0, 0});
      T *ownValues = values + group * pitch, *ownGradient = gradient + group * pitch;
      Vector<T> max[kGroup];
      const auto keep = [&](int r, int64_t i, int lanes, auto pad) SOFTMAX_INLINE_LAMBDA {
        const Vector<T> stored = readAs<T>(first + r * firstPitch + i, lanes);
        const Vector<T> value = pad(stored * (Backward ? 1 : factor), nothing);
        writeLanes(ownValues + r * pitch + i, value);
        if constexpr (Backward) {
          writeLanes(ownGradient + r * pitch + i,
                     pad(readAs<T>(second + r * secondPitch + i, lanes), 0));
        } else {
          max[r] = larger(max[r], value);
        }
      };
      unrolled<kGroup>([&](int r) { max[r] = splat(kLowest<T>); });
      for (int64_t i = 0; i < whole; i += N) {
        unrolled<kGroup>([&](int r) SOFTMAX_INLINE_LAMBDA {
          keep(r, i, N, [](Vector<T> value, T) { return value; });
        });
      }
      if (whole < length) {
        unrolled<kGroup>([&](int r) SOFTMAX_INLINE_LAMBDA {
          keep(r, whole, (rows - group - r) * length - whole,
               [=](Vector<T> value, T padding) { return isReal ? value : splat(padding); });
        });
      }
      if (!Backward) unrolled<kGroup>([&](int r) { maxima[group + r] = max[r]; });
    }
    for (int r = 0; isCapped && r < count; r++) {
      maxima[r] = applyCap(problem, values + r * pitch, values + r * pitch, pitch);
    }
  });
}

template <class T, bool Backward>
void Storage<T, Backward>::storeRows(int64_t row, int count, int rows, const T* values,
                                     const T* gradient, const T* max, const T* norm) const {
  withFormula([&]<class F>() SOFTMAX_INLINE_LAMBDA {
    withStored<T>(output.type, [&]<class Written>() SOFTMAX_INLINE_LAMBDA {
      const int64_t length = problem.length, whole = length & -N;
      const int64_t pitch = output.pitch, loadedPitch = wholeVectors<T>(length);
      // A last vector must not run on into a gap, so there it steps back if it can.
      const int64_t last = pitch > length && whole > 0 ? length - N : whole;
      const T scale = this->scale;
      for (int64_t group = 0; group < count; group = opaque(group + kGroup)) {
        Written* target = output.template at<Written>({row + group, 0, 0});
        const auto ofRow = [&](int64_t r) SOFTMAX_INLINE_LAMBDA {
          const int64_t at = r * loadedPitch;
          return resultsOf<F>(values + at, gradient + at, max[r], norm[r], scale);
        };
        const decltype(ofRow(0)) results[] = {ofRow(group), ofRow(group + 1), ofRow(group + 2),
                                              ofRow(group + 3)};
        if (whole < length) {
          unrolled<kGroup>([&](int r) SOFTMAX_INLINE_LAMBDA {
            writeAs(target + r * pitch + last, results[r](last),
                    (pitch > length ? 1 : rows - group - r) * length - last);
          });
        }
        for (int64_t i = 0; i < whole; i += N) {
          unrolled<kGroup>([&](int r) SOFTMAX_INLINE_LAMBDA {
            writeAs(target + r * pitch + i, results[r](i), N);
          });
        }
      }
    });
  });
}

template <class T, bool Backward>
void Storage<T, Backward>::loadSlabs(const Slabs<T>& slabs, T* values, T* gradient) const {
  slabs.load(input, values);
  if (Backward) return slabs.load(dy, gradient);
  if (problem.cap) {
    applyCap(problem, values, values, slabs.elements());
  } else {
    multiply(values, slabs.elements(), scale);
  }
  if (!hasEdits(job_)) return;
  applySharedEdits(job_, slabs.count(), values);
  multiply<T>(values, slabs.elements(), job_.settings->gain);
}

template <class T, bool Backward>
void Storage<T, Backward>::storeSlabs(const Slabs<T>& slabs, T* results, T* spare) const {
  if (!Backward && hasSlope()) {
    slabs.load(input, spare);
    applySlope(problem, spare, results, slabs.elements());
  }
  slabs.store(results, output);
}

template <class T, bool Backward>
T Storage<T, Backward>::gradientAt(const Position& position, T gradient) const {
  T lanes[N] = {gradient};
  if (hasSlope()) applySlopeAt(position, lanes, 1);
  return lanes[0];
}

template <class T, bool Backward>
void Storage<T, Backward>::writeOne(const Position& position, T result) const {
  withStored<T>(output.type,
                [&]<class Written>() { writeAs(output.at<Written>(position), splat(result), 1); });
}

template <class T, bool Backward>
void Storage<T, Backward>::applySlopeAt(const Position& position, T* gradients, int count) const {
  withStored<T>(input.type, [&]<class Stored>() {
    applySlope(problem, input.at<Stored>(position), gradients, count);
  });
}

// Applies the edits, the bias and the mask to a loaded run, and returns the maximum of each lane.
template <class T, bool Backward>
[[gnu::noinline]] Vector<T> Storage<T, Backward>::fuse(const Run& run, T* values) {
  if (hasEdits(job_)) {
    applyEdits<T>(job_, run, values, 1, values);
    multiply<T>(values, run.visible, job_.settings->gain);
  }
  if (bias_) addBias(bias_, run, values);
  if (mask_) applyMask(mask_, run, values, nothing());
  return maximaOf(run, values);
}

// Applies the dropout and the mask to loaded runs, going backward.
template <class T, bool Backward>
[[gnu::noinline]] void Storage<T, Backward>::fuseBackward(const Batch<T>& batch) {
  for (int r = 0; r < batch.count; r++) {
    const Run run = batch.runAt(r);
    T* gradient = batch.gradient + r * batch.pitch;
    if (problem.dropout) applyDropout<true>(problem.dropout, indexOf(run), run.visible, gradient);
    if (!mask_) continue;
    applyMask(mask_, run, batch.values + r * batch.pitch, nothing());
    applyMask(mask_, run, gradient, T{0});
  }
}

// The usual case in one pass: an edit starts from the input, and seldom replaces the maximum.
template <class T, bool Backward>
[[gnu::noinline]] Vector<T> Storage<T, Backward>::loadEdited(const Run& run, int padded,
                                                             T* values) {
  const T* source = input.at<T>(run);
  const T gain = job_.settings->gain;
  const Vector<T> maxima =
      copy(run.count, run.visible, padded, values, nothing(),
           [=](int64_t i, int n) SOFTMAX_INLINE_LAMBDA { return readAs<T>(source + i, n) * gain; });
  const auto [before, after] = applyEdits(job_, run, source, gain, values);
  return anyLane(maxima > before) ? larger(maxima, splat(after)) : maximaOf(run, values);
}

template <class T, bool Backward>
[[gnu::noinline]] void Storage<T, Backward>::storeFused(const Run& run, T excluded, T* results) {
  const Batch<T> batch{run, results};
  for (int i = run.visible / N * N; i < run.count; i += N) {
    writeLanes(results + i, leading<T>(run.visible - i) ? read(results + i) : splat(excluded));
  }
  if constexpr (Backward) {
    // A NaN total would otherwise reach the excluded elements.
    if (mask_) applyMask(mask_, run, results, T{0});
  } else if (hasSlope()) {
    applySlopeAt(run, results, run.visible);
  } else if (problem.dropout) {
    const Operand undropped(job_, kUndropped, output.type, problem.pitches.undropped);
    if (undropped.address != 0) writeResults(batch, undropped);
    applyDropout<false>(problem.dropout, indexOf(run), run.count, results);
  }
  writeResults(batch, output);
}

template class Finalizer<float>;
template class Finalizer<double>;
template class Storage<float, false>;
template class Storage<float, true>;
template class Storage<double, false>;
template class Storage<double, true>;

}  // namespace softmax::SOFTMAX_ISA
