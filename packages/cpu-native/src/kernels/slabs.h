// Load-store for transposed panels: `slabs` slabs of `length × inner` each get a lane.

#pragma once

#include "operands.h"
#include "transpose.h"

namespace softmax::SOFTMAX_ISA {

// Slabs that cannot be transposed where they lie go through `spare`: the last of a tensor, where
// zeros stand for those that it lacks, and the shortest if they have gaps.
template <class T>
class Slabs {
 public:
  Slabs(const Problem& problem, int64_t outer, int slabs, std::byte* spare)
      : start_{outer, 0, 0},
        slabs_(slabs),
        present_(std::min<int64_t>(slabs, problem.outer - outer)),
        size_(problem.length * problem.inner),
        spare_(spare) {}

  int elements() const { return slabs_ * size_; }

  template <class Stored, class Change>
  [[gnu::noinline]] void load(const Operand& operand, Change change, T* lines) const {
    const Stored* source = operand.at<Stored>(start_);
    int64_t pitch = operand.pitch;
    if (needsSpare(pitch)) {
      Stored* packed = reinterpret_cast<Stored*>(spare_);
      copy(packed, size_, source, pitch);
      std::fill(packed + present_ * size_, packed + elements(), Stored{});
      source = packed, pitch = size_;
    }
    rowsToLines(source, slabs_, size_, pitch, change, lines);
  }

  template <class Stored>
  [[gnu::noinline]] void store(const T* lines, const Operand& operand) const {
    Stored* target = operand.at<Stored>(start_);
    if (!needsSpare(operand.pitch)) return linesToRows(lines, slabs_, size_, operand.pitch, target);
    Stored* packed = reinterpret_cast<Stored*>(spare_);
    linesToRows(lines, slabs_, size_, size_, packed);
    copy(target, operand.pitch, packed, size_);
  }

 private:
  bool needsSpare(int64_t pitch) const {
    return present_ < slabs_ || (size_ < kPiece<T> && pitch != size_);
  }

  template <class Stored>
  void copy(Stored* target, int64_t targetPitch, const Stored* source, int64_t sourcePitch) const {
    const auto each = [=, slabs = present_](int size) SOFTMAX_INLINE_LAMBDA {
      for (int s = 0; s < slabs; s++) {
        std::memcpy(target + s * targetPitch, source + s * sourcePitch, size * sizeof(Stored));
      }
    };
    if (targetPitch == sourcePitch) {
      std::memcpy(target, source, present_ * size_ * sizeof(Stored));
    } else {
      // A constant size needs no call.
      size_ == 1 ? each(1) : size_ == 2 ? each(2) : size_ == 3 ? each(3) : each(size_);
    }
  }

  const Position start_;
  const int slabs_, present_, size_;
  std::byte* const spare_;
};

}  // namespace softmax::SOFTMAX_ISA
