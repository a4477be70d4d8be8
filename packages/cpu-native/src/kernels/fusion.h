// Bias, mask and dropout, applied to a run of values in scratch memory.

#pragma once

#include "convert.h"
#include "job.h"

namespace softmax::SOFTMAX_ISA {

// Where the axis is the last, `outer` is the row, `depth` the column, and `inner` 0.
struct Position {
  int64_t outer, depth, inner;
};

// Neighbouring elements of the tensor: along the axis if that is the last, else along `inner`.
struct Run : Position {
  int count;
  // How many of them the causal rule keeps.
  int visible;
};

// The offsets of one side of a broadcast. Neighbouring rows often share one, and then need no
// division.
class Offsets {
 public:
  explicit Offsets(const BroadcastTerms* terms) : terms_(terms) {}

  SOFTMAX_INLINE int64_t at(int64_t index) {
    if (index < from_ || index >= until_) locate(index);
    return offset_ + (index - from_) * step_;
  }

  // From the last index asked for: where the offsets stop going on in the same way, and by how
  // much.
  int64_t until() const { return until_; }
  int64_t step() const { return step_; }

 private:
  void locate(int64_t index) {
    from_ = index;
    until_ = INT64_MAX;
    offset_ = step_ = 0;
    for (int t = 0; t < terms_->count; t++) {
      const auto [divisor, size, stride] = terms_->items[t];
      const int64_t position = index / divisor % size;
      offset_ += position * stride;
      if (divisor == 1) step_ += stride;
      const int64_t left = divisor == 1 ? size - position : divisor - index % divisor;
      if (left < until_ - index) until_ = index + left;
    }
  }

  const BroadcastTerms* terms_;
  int64_t from_ = 0;
  int64_t until_ = 0;
  int64_t offset_ = 0;
  int64_t step_ = 0;
};

// A bias or a mask, which may be absent.
class Fused {
 public:
  Fused(const Broadcast& layout, Extent extent, bool isStrided)
      : layout_(layout ? &layout : nullptr),
        address_(extent.address),
        isStrided_(isStrided),
        outer_(layout ? &layout.outer : nullptr),
        inner_(layout ? &layout.inner : nullptr) {}

  explicit operator bool() const { return layout_ != nullptr; }
  DataType type() const { return layout_->type; }
  bool isBytesAlongRows() const {
    return layout_->type == DataType::Bool && !isStrided_ && layout_->axisStride != 0;
  }

  template <class Element>
  SOFTMAX_INLINE const Element* lineOf(const Run& run) {
    return reinterpret_cast<const Element*>(address_) + outer_.at(run.outer) +
           run.depth * layout_->axisStride;
  }

  // Replaces each of a run's visible values with `change(value, fetch(elements, count))`.
  template <class Element, class T, class Fetch, class Change>
  SOFTMAX_INLINE void apply(const Run& run, T* values, Fetch fetch, Change change) {
    const Element* line = lineOf<Element>(run);
    for (int done = 0, count; done < run.visible; done += count) {
      const Element* source = isStrided_ ? line + inner_.at(run.inner + done) : line;
      const bool advances = (isStrided_ ? inner_.step() : layout_->axisStride) != 0;
      count = run.visible - done;
      if (isStrided_ && inner_.until() - run.inner - done < count) {
        count = inner_.until() - run.inner - done;
      }
      const auto first = fetch(source, 1);
      const auto repeated = first[0] - decltype(first){};
      T* target = values + done;
      int at = 0;
      for (; at + kLanes<T> <= count; at += kLanes<T>) {
        const auto operand = advances ? fetch(source + at, kLanes<T>) : repeated;
        writeLanes(target + at, change(read(target + at), operand));
      }
      if (at == count) continue;
      const Vector<T> old = read(target + at);
      const auto operand = advances ? fetch(source + at, count - at) : repeated;
      writeLanes(target + at, leading<T>(count - at) ? change(old, operand) : old);
    }
  }

 private:
  const Broadcast* layout_;
  uintptr_t address_;
  bool isStrided_;
  Offsets outer_;
  Offsets inner_;
};

template <class T>
void addBias(Fused& bias, const Run& run, T* values) {
  withFloatType(bias.type(), [&]<class Element>() {
    bias.apply<Element>(
        run, values, [](const Element* source, int count) { return readAs<T>(source, count); },
        // The caller's NaN may have any payload, which `writeAs` does not take.
        [](Vector<T> value, Vector<T> added) {
          return value + (added == added ? added : splat(kNaN<T>));
        });
  });
}

// Replaces each excluded value with `blank`.
template <class T>
void applyMask(Fused& mask, const Run& run, T* values, T blank) {
  const auto apply = [&]<class Element>() {
    mask.apply<Element>(
        run, values,
        [](const Element* source, int count) { return readExcluded<T>(source, count); },
        [=](Vector<T> value, Flags<T> excluded) { return excluded ? splat(blank) : value; });
  };
  if (mask.type() == DataType::Bool) return apply.template operator()<uint8_t>();
  if (mask.type() == DataType::Int32) return apply.template operator()<int32_t>();
  apply.template operator()<int64_t>();
}

constexpr uint32_t kGoldenRatio = 0x9e3779b9;

// The spec's generator is two rounds of MurmurHash3's finaliser.
template <class Words>
SOFTMAX_INLINE Words mix(Words bits) {
  bits = (bits ^ bits >> 16) * 0x85ebca6bu;
  bits = (bits ^ bits >> 13) * 0xc2b2ae35u;
  return bits ^ bits >> 16;
}

// A dropped probability is multiplied by 0, so NaN stays. A dropped gradient has no effect.
template <bool IsGradient, class T>
void applyDropout(const Dropout dropout, int64_t element, int count, T* values) {
  const uint32_t first = element;
  const uint32_t high = dropout.key.high + uint32_t(element >> 32) * kGoldenRatio;
  auto index = first + counting<uint32_t, kLanes<T>>();
  for (int at = 0; at < count; at += kLanes<T>, index += kLanes<T>) {
    const auto carry = decltype(index)(index < first) & kGoldenRatio;
    const auto bits = mix(mix(index ^ dropout.key.low) + high + carry);
    const Flags<T> survives = __builtin_convertvector(bits >= dropout.threshold, Flags<T>);
    const Vector<T> value = read(values + at);
    const Vector<T> dropped = IsGradient ? Vector<T>{} : value * 0;
    writeLanes(values + at, survives ? value * T(dropout.gain) : dropped);
  }
}

}  // namespace softmax::SOFTMAX_ISA
