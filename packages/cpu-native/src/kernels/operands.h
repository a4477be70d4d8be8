// Where the elements of an operand lie.

#pragma once

#include "fusion.h"

namespace softmax::SOFTMAX_ISA {

// Entry `index` of an operand that has `width` elements for each row, or for each class.
template <class Element>
SOFTMAX_INLINE Element* entryOf(const Job& job, Role role, int64_t index, int64_t width = 1) {
  return reinterpret_cast<Element*>(job.operands[role].address) + index * width;
}

// An operand with the shape of the input. Its rows may have gaps between them.
struct Operand {
  uintptr_t address;
  // In elements, from one `outer` to the next and from one `depth` to the next.
  int64_t pitch, inner;
  DataType type;
  int elementBytes;

  Operand(const Job& job, Role role, DataType type, int64_t viewPitch)
      : address(job.operands[role].address),
        pitch(job.problem.pitches ? viewPitch : job.problem.length * job.problem.inner),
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
};

}  // namespace softmax::SOFTMAX_ISA
