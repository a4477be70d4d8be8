// The logit bias and penalties of `sample`. One launch indexes each row's edits and history by a
// bitmap of its positions, so that the rest find a pack's edits with one more load.

#pragma once

#include "load-store.cuh"

namespace softmax {

// For 32 positions: which are edited, and the slot of the first that is. The others' follow it.
struct alignas(8) Mark {
  uint32_t bits;
  int firstSlot;
};
static_assert(sizeof(Mark) == kMarkBytes);

// A table with a single row holds for every row of the call, and that row travels in the job.
SOFTMAX_INLINE const RowSettings& settingsOfRow(const Job& job, int row) {
  const auto* table = static_cast<const RowSettings*>(job.operands[kSampling]);
  return job.problem.sampling.rowCount > 1 ? table[row] : job.select.firstRow;
}

class EditIndex {
 public:
  // A row's first pack may start before it, and its last end after it, so there is a spare mark at
  // each end.
  SOFTMAX_INLINE EditIndex(const Job& job, int64_t row) {
    const Sampling& sampling = job.problem.sampling;
    const int64_t index = sampling.indexCount == 1 ? 0 : row;
    // A repeated token takes one slot here, so no index needs more than `maxEdits` of them.
    int64_t firstSlot = index * sampling.maxEdits;
    if (sampling.rowCount > 1) firstSlot = min(firstSlot, settingsOfRow(job, index).firstSlot);
    Mark* marks = reinterpret_cast<Mark*>(editsOf(job) + sampling.editCount);
    marks_ = marks + index * job.select.marks + 1;
    slots_ = reinterpret_cast<Edit*>(marks + sampling.indexCount * job.select.marks) + firstSlot;
  }

  // A bit for each of the 32 positions from `first` that is edited.
  SOFTMAX_INLINE uint32_t editedFrom(int first) const {
    const Mark* mark = marks_ + (first >> 5);
    return __funnelshift_r(mark[0].bits, mark[1].bits, first);
  }

  SOFTMAX_INLINE Edit& at(int position) const {
    const Mark mark = marks_[position >> 5];
    return slots_[mark.firstSlot + __popc(mark.bits & ~(~0u << (position & 31)))];
  }

  // By the whole block. Only counts are added, so the threads' order changes no result.
  SOFTMAX_INLINE void build(const Job& job, int64_t row) const {
    __shared__ int slots;
    __syncthreads();
    if (threadIdx.x == 0) slots = 0;
    inParallel(job.select.marks, [&](int at) { marks_[at - 1] = {}; });
    const RowSettings& settings = settingsOfRow(job, row);
    const int64_t tokens = settings.endEdit - settings.firstEdit + settings.tokenCount;
    inParallel(min(tokens, job.problem.sampling.maxEdits), [&](int slot) { slots_[slot] = {}; });
    __syncthreads();
    forEachToken(job, row, [&](const Edit& edit) {
      atomicOr(&marks_[edit.id >> 5].bits, 1u << (edit.id & 31));
    });
    __syncthreads();
    inParallel(job.select.marks, [&](int at) {
      Mark& mark = marks_[at - 1];
      if (mark.bits) mark.firstSlot = atomicAdd(&slots, __popc(mark.bits));
    });
    __syncthreads();
    forEachToken(job, row, [&](const Edit& edit) {
      Edit& slot = at(edit.id);
      atomicAdd(&slot.count, edit.count);
      if (edit.bias != 0) slot.bias = edit.bias;
    });
  }

 private:
  static SOFTMAX_INLINE Edit* editsOf(const Job& job) {
    return reinterpret_cast<Edit*>(static_cast<RowSettings*>(job.operands[kSampling]) +
                                   job.problem.sampling.rowCount);
  }

  template <class Visit>
  static SOFTMAX_INLINE void inParallel(int64_t count, Visit visit) {
#pragma unroll 1
    for (int64_t at = threadIdx.x; at < count; at += blockDim.x) visit(at);
  }

  template <class Visit>
  static SOFTMAX_INLINE void forEachToken(const Job& job, int64_t row, Visit visit) {
    const RowSettings& settings = settingsOfRow(job, row);
    const Edit* edits = editsOf(job) + settings.firstEdit;
    inParallel(settings.endEdit - settings.firstEdit, [&](int at) { visit(edits[at]); });
    const History& history = job.problem.sampling.history;
    inParallel(settings.tokenCount, [&](int64_t i) {
      const int64_t at = settings.firstToken + row * history.rowStride + i * history.stride;
      const int64_t id = integerAt(job.operands[kHistory], history.type, at);
      if (uint64_t(id) < uint64_t(job.length)) visit(Edit{int(id), 1, 0});
    });
  }

  Mark* marks_;
  Edit* slots_;
};

// The tensors of one row of a selection, which may have its own scale and edits.
template <class Base>
struct EditedTensors : Base {
  using T = typename Base::T;
  using Loaded = typename Base::Loaded;

  SOFTMAX_INLINE EditedTensors(const Job& job, int row)
      : Base{job},
        row_(row),
        scale_(settingsOfRow(job, row).scale),
        gain_(settingsOfRow(job, row).gain) {}

  SOFTMAX_INLINE Loaded load(const Place& place, const typename Base::Fetched& fetched) const {
    return Base::load(place, fetched, [&](Loaded& chunk) {
#pragma unroll
      for (T& value : chunk.value) value *= scale_;
      if (this->job.select.marks > 0) edit(place, chunk);
    });
  }

 private:
  SOFTMAX_INLINE void edit(const Place& place, Loaded& chunk) const {
    const int first = place.offset;
    // Kept inside the loop over packs, or the addresses that follow from it would spill.
    int row = row_;
    asm volatile("" : "+r"(row));
    const EditIndex index(this->job, row);
    const RowSettings& settings = settingsOfRow(this->job, row);
#pragma unroll 1
    for (uint32_t left = index.editedFrom(first) & place.wanted; left; left &= left - 1) {
      const int edited = 31 - __clz(left & -left);
      const Edit& edit = index.at(first + edited);
      T value = 0;
#pragma unroll
      for (int k = 0; k < Base::kPackSize; k++) value = k == edited ? chunk.value[k] : value;
      value += T(edit.bias);
      if (edit.count > 0) {
        value = value * T(value > 0 ? settings.inverseRepetition : settings.repetition) -
                (T(edit.count) * T(settings.frequency) + T(settings.presence));
      }
#pragma unroll
      for (int k = 0; k < Base::kPackSize; k++)
        chunk.value[k] = k == edited ? value : chunk.value[k];
    }
#pragma unroll
    for (T& value : chunk.value) value *= gain_;
  }

  int row_;
  T scale_;
  T gain_;
};

SOFTMAX_INLINE void indexEdits(const Job& job) {
  for (int64_t row = blockIdx.x; row < job.problem.sampling.indexCount; row += gridDim.x) {
    EditIndex(job, row).build(job, row);
  }
}

}  // namespace softmax
