// Computes the addresses of elements in a call's operands (tensors). The job is the struct of the
// call's parameters, and a `Role` says which operand is meant.

#pragma once

#include "fusion.h"

namespace softmax::SOFTMAX_ISA {

// Returns the address of entry `index` in a dense operand whose entries are `width` elements long,
// such as the targets or the results of `topK`.
template <class Element>
SOFTMAX_INLINE Element* entryOf(const Job& job, Role role, int64_t index, int64_t width = 1) {
  return reinterpret_cast<Element*>(job.operands[role].address) + index * width;
}

// An operand that has the shape of the input. It is seen as `outer × length × inner`, with the
// softmax axis in the middle. If it is a strided view, its rows may have gaps between them.
struct Operand {
  uintptr_t address;
  // `pitch` is the stride of the `outer` index, and `inner` the stride of the softmax axis, both in
  // elements.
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

  // Returns the address as an integer, because a position that is only prefetched may lie past the
  // operand's end.
  SOFTMAX_INLINE uintptr_t addressOf(const Position& position) const {
    return address + uintptr_t(offsetOf(position)) * elementBytes;
  }

  // Returns a pointer to the element at `position`. `Element` must be the C++ type of `type`.
  template <class Element>
  SOFTMAX_INLINE Element* at(const Position& position) const {
    return reinterpret_cast<Element*>(address + uintptr_t(offsetOf(position)) * sizeof(Element));
  }
};

}  // namespace softmax::SOFTMAX_ISA
