// Where the elements of an operand lie.

#pragma once

#include "fusion.h"

namespace softmax::SOFTMAX_ISA {

// Entry `index` of an operand that has `width` elements for each row, or for each class.
template <class Element>
SOFTMAX_INLINE Element* entryOf(const Job& job, Role role, int64_t index, int64_t width = 1) {
  return reinterpret_cast<Element*>(job.operands[role].address) + index * width;
}

// Calls `visit<Stored>()` with the C++ type of `type`, which is computed in `T`.
template <class T, class Visit>
SOFTMAX_INLINE void withStored(DataType type, Visit visit) {
  if constexpr (std::is_same_v<T, float>) {
    if (type == DataType::Float16) return visit.template operator()<Half>();
    if (type == DataType::Bfloat16) return visit.template operator()<BFloat16>();
  }
  visit.template operator()<T>();
}

// An operand with the shape of the input. Its rows may have gaps between them.
struct Operand {
  uintptr_t address;
  // In elements, from one `outer` to the next and from one `depth` to the next.
  int64_t pitch, inner;
  DataType type;
  int elementBytes;

  Operand(const Job& job, Role role, DataType type)
      : address(job.operands[role].address),
        pitch(pitchOf(job.problem, role)),
        inner(job.problem.inner),
        type(type),
        elementBytes(bytesPerElement(type)) {}

  SOFTMAX_INLINE int64_t offsetOf(const Position& position) const {
    return position.outer * pitch + position.depth * inner + position.inner;
  }

  // For a position that may lie past the end.
  SOFTMAX_INLINE uintptr_t addressOf(const Position& position) const {
    return address + uintptr_t(offsetOf(position)) * elementBytes;
  }

  // `Element` must be the C++ type of `type`.
  template <class Element>
  SOFTMAX_INLINE Element* at(const Position& position) const {
    return reinterpret_cast<Element*>(address + uintptr_t(offsetOf(position)) * sizeof(Element));
  }

 private:
  static int64_t pitchOf(const Problem& problem, Role role) {
    const Pitches& pitches = problem.pitches;
    if (!pitches) return problem.length * problem.inner;
    if (role == kInput) return pitches.input;
    if (role == kGradient) return pitches.gradient;
    return role == kUndropped ? pitches.undropped : pitches.output;
  }
};

}  // namespace softmax::SOFTMAX_ISA
