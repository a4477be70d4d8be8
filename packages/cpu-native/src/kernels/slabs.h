// Loads and stores a transposed panel, which is a group of slabs interleaved in scratch memory. The
// tensor is seen as `outer × length × inner`. A slab is the `length × inner` elements at one outer
// index, and is simply a row when `inner` is 1. Element `j` of slab `s` goes to
// `lines[j * slabs + s]`, so neighbouring SIMD lanes hold different slabs.

#pragma once

#include <algorithm>

#include "operands.h"
#include "transpose.h"

namespace softmax::SOFTMAX_ISA {

// Two cases cannot be transposed directly, and are copied through the buffer `spare`. The tensor's
// last panel may have too few slabs, and is filled up with zeros. Slabs shorter than 16 bytes of
// `T`, the type that the kernel computes in, must first have any gaps between them removed.
template <class T>
class Slabs {
 public:
  Slabs(const Problem& problem, int64_t outer, int slabs, std::byte* spare)
      : start_{outer, 0, 0},
        slabs_(slabs),
        present_(std::min<int64_t>(slabs, problem.outer - outer)),
        size_(problem.length * problem.inner),
        spare_(spare) {}

  int count() const { return slabs_; }
  int elements() const { return slabs_ * size_; }

  [[gnu::noinline]] void load(const Operand& operand, T* lines) const {
    withStored<T>(operand.type, [&]<class Stored>() {
      const Stored* source = operand.at<Stored>(start_);
      if (!needsSpare(operand.pitch))
        return rowsToLines(source, slabs_, size_, operand.pitch, lines);
      Stored* packed = reinterpret_cast<Stored*>(spare_);
      copy(packed, size_, source, operand.pitch);
      std::fill(packed + present_ * size_, packed + elements(), Stored{});
      rowsToLines(packed, slabs_, size_, size_, lines);
    });
  }

  [[gnu::noinline]] void store(const T* lines, const Operand& operand) const {
    withStored<T>(operand.type, [&]<class Stored>() {
      Stored* target = operand.at<Stored>(start_);
      if (!needsSpare(operand.pitch))
        return linesToRows(lines, slabs_, size_, operand.pitch, target);
      Stored* packed = reinterpret_cast<Stored*>(spare_);
      linesToRows(lines, slabs_, size_, size_, packed);
      copy(target, operand.pitch, packed, size_);
    });
  }

 private:
  bool needsSpare(int64_t pitch) const {
    return present_ < slabs_ || (size_ < kPiece<T> && pitch != size_);
  }

  template <class Stored>
  void copy(Stored* target, int64_t targetPitch, const Stored* source, int64_t sourcePitch) const {
    // When neither side has gaps between its slabs, one `memcpy` copies them all.
    const int merged = targetPitch == sourcePitch ? present_ : 1;
    for (int s = 0; s < present_; s += merged) {
      std::memcpy(target + s * targetPitch, source + s * sourcePitch,
                  merged * size_ * sizeof(Stored));
    }
  }

  const Position start_;
  const int slabs_, present_, size_;
  std::byte* const spare_;
};

}  // namespace softmax::SOFTMAX_ISA
