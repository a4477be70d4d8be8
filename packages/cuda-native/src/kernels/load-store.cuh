// The only way in and out of a tensor, so that no strategy knows of addresses, types or fusions. A
// strategy names a row or `Columns`, asks it for the `Place` of a pack, and gives that to
// `Tensors`.

#pragma once

#include "formulas.cuh"
#include "job.h"
#include "pack.cuh"
#include "places.cuh"
#include "random.cuh"

namespace softmax {

// What a kernel tests for at run time. Less leaves registers for more threads.
enum class Fusion {
  None,
  // A cap, a bias and a mask: what a reduction may have.
  Logits,
  // Also dropout, and for a float32 result, an input of a half type.
  All,
};

template <class Stored, bool Backward, Fusion Fused, int N = kPackBytes / sizeof(Stored)>
struct Tensors {
  static constexpr int kPackSize = N;
  static constexpr bool kBackward = Backward;
  static constexpr bool kFuses = Fused != Fusion::None;
  static constexpr bool kReduces = Fused == Fusion::Logits;
  using T = Compute<Stored>;
  static constexpr int kMaxThreads = kFuses || sizeof(T) == 8 ? kMaxFusedThreads : kMaxPlainThreads;
  using Unpacked = Tensors<Stored, Backward, Fused, 1>;
  using Plain = Tensors<Stored, Backward, Fusion::None, N>;
  using Raw = Pack<Stored, N>;
  using Loaded = Chunk<T, N, Backward>;
  using RowNormalizer = Normalizer<T, Backward>;

  using Mask = Pack<uint8_t, N>;

  struct Fetched {
    Raw value;
    Raw gradient;
    Mask mask;
  };

  // What a later pass needs of a pack: its own bits, or the values that fusions made of them. Those
  // leave `y` exact in its own type.
  using Computed = std::conditional_t<kFuses, Pack<T, N>, Raw>;
  struct KeptLogits {
    Computed value;
  };
  struct KeptGradient {
    Raw value;
    Computed gradient;
  };
  using Kept = std::conditional_t<Backward, KeptGradient, KeptLogits>;

  const Job& job;

  // Packs of the result's size keep both the loads and the stores of a warp contiguous.
  static SOFTMAX_INLINE bool widens(const Job& job) {
    return Fused == Fusion::All && !Backward && std::is_same_v<Stored, float> &&
           job.problem.widensOutput;
  }

  static SOFTMAX_INLINE int inputBytes(const Job& job) { return widens(job) ? 2 : sizeof(Stored); }

  // Apart from `load`, so that a thread can have several packs in flight. A pack that the causal
  // rule excludes is not read.
  SOFTMAX_INLINE Fetched fetch(const Place& place) const {
    Fetched fetched = {};
    if (place.end <= 0) return fetched;
    if (widens(job)) {
      const auto halves =
          Halves::readRun(at<__half>(place.starts.input, place), place.wanted, place.ofInputs);
      fetched.value = Raw::startingWith(halves);
    } else {
      fetched.value =
          Raw::readRun(at<Stored>(place.starts.input, place), place.wanted, place.ofInputs);
    }
    if (Backward) {
      fetched.gradient =
          Raw::readRun(at<Stored>(place.starts.gradient, place), place.wanted, place.ofInputs);
    }
    // A reduction has no registers to spare for it.
    if (!kReduces && masks()) fetched.mask = readMask(place);
    return fetched;
  }

  SOFTMAX_INLINE Loaded load(const Place& place, const Fetched& fetched) const {
    return load(place, fetched, [&](Loaded& chunk) {
#pragma unroll
      for (T& value : chunk.value) value *= job.scale.as<T>();
    });
  }

  // An excluded element stands for probability 0, with a gradient of 0. `scale` comes between the
  // cap and the bias.
  template <class Scale>
  SOFTMAX_INLINE Loaded load(const Place& place, const Fetched& fetched, Scale scale) const {
    Loaded chunk;
    fetched.value.unpack(chunk.value);
    if constexpr (Backward) {
      fetched.gradient.unpack(chunk.gradient);
      if (drops()) drop(place, chunk.gradient);
    } else {
      if (widens(job)) widen(Halves::startingWith(fetched.value), job.problem.type, chunk.value);
      formLogits(place, chunk, scale);
    }
    if (masks() && place.end > 0) {
      const Mask mask = kReduces ? readMask(place) : fetched.mask;
      exclude(chunk, [&](int k) { return mask.isZero(k); });
    }
    if (place.first > 0 || place.end < N) {
      exclude(chunk, [&](int k) { return isOutside(place, k); });
    }
    return chunk;
  }

  static SOFTMAX_INLINE Kept keep(const Fetched& fetched, const Loaded& chunk) {
    if constexpr (kFuses && Backward) {
      return {Raw::of(chunk.value), Computed::of(chunk.gradient)};
    } else if constexpr (kFuses) {
      return {Computed::of(chunk.value)};
    } else if constexpr (Backward) {
      return {fetched.value, fetched.gradient};
    } else {
      return {fetched.value};
    }
  }

  // Gives what `load` gave.
  SOFTMAX_INLINE Loaded restore(const Place& place, const Kept& kept) const {
    if constexpr (kFuses) {
      Loaded chunk;
      kept.value.unpack(chunk.value);
      if constexpr (Backward) kept.gradient.unpack(chunk.gradient);
      return chunk;
    } else if constexpr (Backward) {
      return load(place, {kept.value, kept.gradient});
    } else {
      return load(place, {kept.value});
    }
  }

  // Adds to `values` an operand that has one number for each of `rows`.
  template <class Rows, int Count>
  SOFTMAX_INLINE void addPerRow(Role role, const Broadcast& layout, const Rows& rows,
                                T (&values)[Count]) const {
    const Elements wanted = rows.exists(job) ? Pack<T, Count>::kAll : 0;
    add(job.operands[role], layout.type, rows.perRowCursor(job, layout), wanted, values);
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
        const Mask mask = masks() ? readMask(place) : Mask{};
#pragma unroll
        for (int k = 0; k < N; k++) {
          if (isOutside(place, k) || (masks() && mask.isZero(k))) result[k] = 0;
        }
      }
    } else if (drops()) {
      if (job.operands[kUndropped]) {
        Stored* row = static_cast<Stored*>(job.operands[kUndropped]) +
                      place.row * job.problem.pitches.undropped;
        Raw::of(result).write(row + place.offset, place.owned);
      }
      drop(place, result);
    }
    write(place, result);
  }

  SOFTMAX_INLINE void storeRow(const Place& place, const Loaded& chunk, RowNormalizer norm) const {
    store(place, chunk, [=](int) { return norm; });
  }

  static SOFTMAX_INLINE void write(const Place& place, const T (&values)[N]) {
    Raw::of(values).write(at<Stored>(place.starts.output, place), place.owned, place.ofOutput);
  }

 private:
  // Of either half type.
  using Halves = Pack<__half, N>;

  SOFTMAX_INLINE bool drops() const { return Fused == Fusion::All && job.problem.dropout; }
  SOFTMAX_INLINE bool masks() const { return kFuses && job.operands[kMask]; }

  template <class Element>
  static SOFTMAX_INLINE Element* at(int64_t start, const Place& place) {
    return static_cast<Element*>(__cvta_global_to_generic(start + place.offset * sizeof(Element)));
  }

  template <class Element, int Count = N>
  static SOFTMAX_INLINE Pack<Element, Count> readFused(const void* operand, Cursor cursor,
                                                       Elements wanted) {
    const Element* address = static_cast<const Element*>(operand) + cursor.offset;
    return Pack<Element, Count>::read(address, wanted, cursor.advances);
  }

  template <int Count>
  static SOFTMAX_INLINE void widen(const Pack<__half, Count>& half, DataType type,
                                   T (&values)[Count]) {
    if (type == DataType::Float16) {
      half.unpack(values);
    } else {
      Pack<__nv_bfloat16, Count>::startingWith(half).unpack(values);
    }
  }

  template <class Scale>
  SOFTMAX_INLINE void formLogits(const Place& place, Loaded& chunk, Scale scale) const {
#pragma unroll
    for (T& slope : chunk.slope) slope = 1;
    if (kFuses && job.problem.cap) {
#pragma unroll
      for (int k = 0; k < N; k++) {
        const T x = chunk.value[k];
        const T capped = hyperbolicTangent(x * job.capScale.as<T>());
        chunk.value[k] = x == -infinity<T>() ? x : capped;
        chunk.slope[k] = fma(-capped, capped, T(1));
      }
    }
    scale(chunk);
    if (kFuses && job.operands[kBias] && place.end > 0) {
      add(job.operands[kBias], job.problem.bias.type, place.bias, place.wanted, chunk.value);
    }
  }

  SOFTMAX_INLINE Mask readMask(const Place& place) const {
    return readFused<uint8_t>(job.operands[kMask], place.mask, place.wanted);
  }

  static SOFTMAX_INLINE bool isOutside(const Place& place, int k) {
    return k < place.first || k >= place.end;
  }

  template <class IsExcluded>
  SOFTMAX_INLINE void exclude(Loaded& chunk, IsExcluded isExcluded) const {
    const T nothing = Backward && !job.isLog ? 0 : -infinity<T>();
#pragma unroll
    for (int k = 0; k < N; k++) {
      chunk.value[k] = isExcluded(k) ? nothing : chunk.value[k];
      if constexpr (Backward) chunk.gradient[k] = isExcluded(k) ? 0 : chunk.gradient[k];
    }
  }

  // Adds an operand of any float type.
  template <int Count>
  static SOFTMAX_INLINE void add(const void* operand, DataType type, Cursor cursor, Elements wanted,
                                 T (&values)[Count]) {
    if (type == DataType::Float32) {
      const auto terms = readFused<float, Count>(operand, cursor, wanted);
#pragma unroll
      for (int k = 0; k < Count; k++) values[k] += terms.get(k);
    } else if (type == DataType::Float64) {
      const auto terms = readFused<double, Count>(operand, cursor, wanted);
#pragma unroll
      for (int k = 0; k < Count; k++) values[k] += T(terms.get(k));
    } else {
      T terms[Count];
      widen(readFused<__half, Count>(operand, cursor, wanted), type, terms);
#pragma unroll
      for (int k = 0; k < Count; k++) values[k] += terms[k];
    }
  }

  // A dropped probability is multiplied by 0, so NaN stays. A dropped gradient has no effect.
  SOFTMAX_INLINE void drop(const Place& place, T (&values)[N]) const {
    const T gain = job.dropoutGain.as<T>();
    const int64_t first = place.row * job.length + place.offset;
    forEachSurvival<N>(job.problem.dropout, first, [&](int k, bool survives) {
      values[k] = Backward ? (survives ? values[k] * gain : 0) : values[k] * (survives ? gain : 0);
    });
  }
};

// The `count` results that a reduction keeps of a row, and their positions.
template <class T>
SOFTMAX_INLINE T* resultsOf(const Job& job, int64_t row, int count = 1) {
  return static_cast<T*>(job.operands[kOutput]) + row * count;
}

// An int64 position is two of these words.
SOFTMAX_INLINE int* indicesOf(const Job& job, int64_t row, int count) {
  return static_cast<int*>(job.operands[kIndices]) +
         (row * count << job.problem.selection.hasWideIndices);
}

SOFTMAX_INLINE int64_t integerAt(const void* operand, DataType type, int64_t index) {
  return type == DataType::Int64 ? static_cast<const int64_t*>(operand)[index]
                                 : static_cast<const int32_t*>(operand)[index];
}

SOFTMAX_INLINE int64_t classOf(const Job& job, int64_t row) {
  return integerAt(job.operands[kTargets], job.problem.loss.targetType, row);
}

template <class T>
SOFTMAX_INLINE T weightAt(const Job& job, int position) {
  return job.operands[kWeight] ? static_cast<const T*>(job.operands[kWeight])[position] : 1;
}

// The weights of a pack's classes.
template <class T, int N>
SOFTMAX_INLINE Pack<T, N> weightsAt(const Job& job, int position, Elements owned) {
  if (job.operands[kWeight]) {
    return Pack<T, N>::read(static_cast<const T*>(job.operands[kWeight]) + position, owned);
  }
  T ones[N];
#pragma unroll
  for (int k = 0; k < N; k++) ones[k] = 1;
  return Pack<T, N>::of(ones);
}

}  // namespace softmax
