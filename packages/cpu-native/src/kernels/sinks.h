// The one more logit that each row may have.

#pragma once

#include <algorithm>

#include "fusion.h"

namespace softmax::SOFTMAX_ISA {

template <class T>
class Sinks {
  static constexpr int N = kLanes<T>;

 public:
  explicit Sinks(const Job& job)
      : job_(job), outer_(&job.problem.sink.tensor.outer), inner_(&job.problem.sink.tensor.inner) {}

  explicit operator bool() const { return bool(job_.problem.sink); }

  // Those of `count` of the `outer × inner` rows. It may write up to a vector more.
  [[gnu::noinline]] void load(int64_t firstRow, int count, T* target) {
    const Sink& sink = job_.problem.sink;
    if (!sink.tensor) return fill(target, count, splat<T>(sink.value));
    switch (sink.tensor.type) {
      case DataType::Float32:
        return loadOf<float>(firstRow, count, target);
      case DataType::Float64:
        return loadOf<double>(firstRow, count, target);
      case DataType::Float16:
        return loadOf<Half>(firstRow, count, target);
      default:
        return loadOf<BFloat16>(firstRow, count, target);
    }
  }

  // Adds them to the maxima and totals of up to `MaxRows` rows, which are whole vectors.
  template <class F, int MaxRows>
  [[gnu::noinline]] void addTo(int64_t firstRow, int rows, T* maxima, T* totals) {
    T sinks[MaxRows + N];
    load(firstRow, rows, sinks);
    for (int r = 0; r < rows; r += N) F::addSinks(read(sinks + r), maxima + r, totals + r);
  }

 private:
  // +Infinity spoils a row as NaN does, except for `logSumExp`. The caller's NaN may have any
  // payload, which `writeAs` does not take.
  SOFTMAX_INLINE Vector<T> checked(Vector<T> sinks) const {
    const T max = isReduction(job_.problem) ? -kMinusInfinity<T> : -kLowest<T>;
    return sinks <= max ? sinks : splat(kNaN<T>);
  }

  SOFTMAX_INLINE void fill(T* target, int count, Vector<T> sinks) const {
    sinks = checked(sinks);
    for (int at = 0; at < count; at += N) writeLanes(target + at, sinks);
  }

  // A stretch at a time, over which the offsets go on in the same way.
  template <class Element>
  void loadOf(int64_t firstRow, int rows, T* target) {
    const auto* sinks = reinterpret_cast<const Element*>(job_.operands[kSink].address);
    const int64_t inner = job_.problem.inner;
    int64_t o = inner > 1 ? firstRow / inner : firstRow, i = firstRow - o * inner;
    const Offsets& along = inner > 1 ? inner_ : outer_;
    for (int count; rows > 0; rows -= count, target += count) {
      const Element* source = sinks + outer_.at(o) + inner_.at(i);
      const int64_t left = inner > 1 ? std::min(inner, along.until()) - i : along.until() - o;
      count = along.step() > 1 ? 1 : std::min<int64_t>(rows, left);
      if (along.step() == 0) fill(target, count, splat(readAs<T>(source, 1)[0]));
      for (int at = 0; along.step() != 0 && at < count; at += N) {
        writeLanes(target + at, checked(readAs<T>(source + at, count - at)));
      }
      (inner > 1 ? i : o) += count;
      if (i == inner) o++, i = 0;
    }
  }

  const Job& job_;
  Offsets outer_;
  Offsets inner_;
};

// load-store.cc compiles these for all the translation units.
extern template class Sinks<float>;
extern template class Sinks<double>;

}  // namespace softmax::SOFTMAX_ISA
