// `topK` and `sample`, one block a row. The first read is an online softmax that also leaves each
// thread its best element. At least k elements are not behind the kth of those, and seldom many
// more, so a second read gathers them for a small sort. Where that cannot work, a radix select
// finds the cut.
// A split row takes two launches: one does this for each slice, and the next merges what they left.

#include "draw.cuh"
#include "edits.cuh"
#include "entry-points.cuh"
#include "finalize.cuh"
#include "radix.cuh"

namespace softmax {

template <class Io>
class Selector {
  using T = typename Io::T;
  using Key = typename Candidate<T>::Key;
  using List = CandidateList<T>;

 public:
  // A task is a slice in the `Measure` stage, and otherwise a row.
  SOFTMAX_INLINE Selector(const Job& job, int64_t task, int slices, BlockGroup& block)
      : job_(job),
        task_(task),
        index_(uint64_t(task) / uint32_t(slices)),
        row_(job, index_, uint64_t(task) % uint32_t(slices), slices),
        block_(block),
        kept_(settingsOfRow(job, index_).k),
        ranked_(isSample() && kept_ == job.length ? 1 : kept_) {}

  SOFTMAX_INLINE void run() {
    Candidate<T> best;
    Candidate<T> cut;
    List leading{};
    if (job_.stage == Stage::Finish) {
      leading = mergeSlices();
      best = leading.get(0);
    } else {
      const Candidate<T> ownBest = scanRow();
      best = bestOf(ownBest);
      // A slice of excluded elements may still hold some of its row's first k.
      const bool hasOrder = total_.sum() > 0 || (total_.sum() == 0 && job_.stage == Stage::Measure);
      if (ranked_ > 1 && hasOrder) leading = findLeading(ownBest, cut);
      if (job_.stage == Stage::Measure) return leaveSlice(best, leading);
    }

    if (!(total_.sum() > 0)) return writeWithoutOrder();
    if (kept_ == 1) return writeOne(best);
    const Draw draw = drawOfRow();
    if (!isSample()) {
#pragma unroll 1
      for (int at = threadIdx.x; at < kept_; at += blockDim.x) write(at, leading.get(at));
    } else if (leading.count > 1) {
      leading.sortByPosition();
      writeOne(Sampler(draw, leading, best, {}).draw(task_, block_));
    } else {
      writeOne(Sampler(draw, row_, best, cut).draw(task_, block_, weighedSlices(best)));
    }
  }

 private:
  static SOFTMAX_INLINE int capacity() { return kCandidatesPerThread * blockDim.x; }

  static SOFTMAX_INLINE unsigned char* sharedBytes() {
    extern __shared__ __align__(16) unsigned char bytes[];
    return bytes;
  }

  static SOFTMAX_INLINE List sharedList(int count) {
    Key* keys = reinterpret_cast<Key*>(sharedBytes());
    return {keys, reinterpret_cast<int*>(keys + capacity()), count};
  }

  SOFTMAX_INLINE bool isSample() const { return bool(job_.problem.selection.draw); }
  SOFTMAX_INLINE const Draw& drawOfRow() const { return settingsOfRow(job_, index_).draw; }
  SOFTMAX_INLINE int indexShift() const { return job_.problem.selection.hasWideIndices; }
  SOFTMAX_INLINE int resultsInRow() const { return isSample() ? 1 : job_.problem.selection.k; }
  SOFTMAX_INLINE int* indices() const { return indicesOf(job_, task_, resultsInRow()); }
  SOFTMAX_INLINE T* values() const { return resultsOf<T>(job_, task_, resultsInRow()); }

  // Totals the row, and gives this thread's best element.
  SOFTMAX_INLINE Candidate<T> scanRow() {
    constexpr int kNone = INT32_MAX;
    T highest = -infinity<T>();
    int where = kNone;
    RunningTotal<T> total;
    walk(row_.io, row_.row, row_.sliceFirst + threadIdx.x, row_.sliceEnd, blockDim.x,
         [&](int position, const Place& place, auto chunk) {
           const T max = chunk.max(highest);
           if (max > highest || where == kNone) {
#pragma unroll
             for (int k = Io::kPackSize - 1; k >= 0; k--) {
               if (chunk.value[k] == max && (place.owned >> k & 1)) where = position + k;
             }
             highest = max;
           }
           total.add(job_, chunk, max);
         });
    total_ = total.result().across(job_, block_);
    return where == kNone ? Candidate<T>() : Candidate<T>::of(highest, where);
  }

  SOFTMAX_INLINE Candidate<T> bestOf(const Candidate<T>& own) {
    const Key key = reduced<Max>(block_, own.key);
    return {key, int(~reduced<Max>(block_, own.key == key ? ~unsigned(own.position) : 0))};
  }

  // The kth of the best elements of groups of threads. With 2k groups the sort is short, and about
  // 1.4k elements are not behind it. Neighbours are in different groups, or ties would add to that.
  SOFTMAX_INLINE Candidate<T> roughCut(Candidate<T> best, int k) const {
    const List bests = sharedList(min(int(blockDim.x), 2 << (32 - __clz(k - 1))));
    __syncthreads();
    bests.put(threadIdx.x, best);
    __syncthreads();
    if (int(threadIdx.x) < bests.count) {
#pragma unroll 1
      for (unsigned at = threadIdx.x; at < blockDim.x; at += bests.count) {
        if (bests.get(at).isAheadOf(best)) best = bests.get(at);
      }
      bests.put(threadIdx.x, best);
    }
    bests.sortByOrder();
    return bests.get(k - 1);
  }

  // Sets `cut`, and gives the first k elements in order. More than shared memory holds are sorted
  // where `topK` writes its results; `sample` has no such place, and gets an empty list.
  SOFTMAX_INLINE List findLeading(const Candidate<T>& ownBest, Candidate<T>& cut) {
    const int k = kept_;
    bool isExact = k > int(blockDim.x);
    if (!isExact) cut = roughCut(ownBest, k);
    List list = k <= capacity()
                    ? sharedList(capacity())
                    : List{reinterpret_cast<Key*>(values()), indices(), k, indexShift()};
    for (;; isExact = true) {
      if (isExact) cut = radixCut(row_, k, reinterpret_cast<int*>(sharedBytes()), block_);
      if (isSample() && k > capacity()) return {};
      const int found = gather(cut, list);
      if (found > list.count) continue;
      list.count = found;
      list.sortByOrder();
      list.count = min(found, k);
      return list;
    }
  }

  // Counts the elements that are not behind `cut`, and lists those that fit, in any order.
  SOFTMAX_INLINE int gather(const Candidate<T>& cut, const List& list) const {
    __shared__ int found;
    __syncthreads();
    if (threadIdx.x == 0) found = 0;
    __syncthreads();
    row_.forEachInSlice(cut, [&](const Candidate<T>& each) {
      if (cut.isAheadOf(each)) return;
      const int at = atomicAdd(&found, 1);
      if (at < list.count) list.put(at, each);
    });
    __syncthreads();
    return found;
  }

  // The workspace holds every slice's total, then their keys, and then their positions.
  SOFTMAX_INLINE Partial<T>* partials() const { return static_cast<Partial<T>*>(job_.workspace); }

  SOFTMAX_INLINE List leftBy(int64_t firstSlice, int slices) const {
    const int ranked = job_.select.ranked;
    const int64_t allSlices = job_.problem.outer * job_.slices;
    Key* keys = reinterpret_cast<Key*>(partials() + allSlices);
    int* positions = reinterpret_cast<int*>(keys + allSlices * ranked);
    return {keys + firstSlice * ranked, positions + firstSlice * ranked, slices * ranked};
  }

  SOFTMAX_INLINE void leaveSlice(const Candidate<T>& best, const List& leading) const {
    const int at = threadIdx.x;
    if (at == 0) partials()[task_] = total_;
    if (at >= job_.select.ranked) return;
    const Candidate<T> otherwise = at == 0 ? best : Candidate<T>();
    leftBy(task_, 1).put(at, at < leading.count ? leading.get(at) : otherwise);
  }

  SOFTMAX_INLINE Partial<T> totalOfSlice(int slice) const {
    if (slice >= job_.slices) return {};
    return partials()[task_ * job_.slices + slice];
  }

  SOFTMAX_INLINE List mergeSlices() {
    total_ = totalOfSlice(threadIdx.x).across(job_, block_);
    const List left = leftBy(task_ * job_.slices, job_.slices);
    const List merged = sharedList(left.count);
    __syncthreads();
#pragma unroll 1
    for (int at = threadIdx.x; at < left.count; at += blockDim.x) merged.put(at, left.get(at));
    merged.sortByOrder();
    return sharedList(ranked_);
  }

  // Without `minP`, the totals of the slices are the masses that a draw starts from.
  SOFTMAX_INLINE Parts<T> weighedSlices(const Candidate<T>& best) const {
    if (job_.stage != Stage::Finish || job_.slices > kWarp || isfinite(drawOfRow().logMinP)) {
      return {};
    }
    const T mass = totalOfSlice(threadIdx.x % kWarp).relativeTo(best.logit());
    return {sliceSize(row_.size(), job_.slices), mass};
  }

  SOFTMAX_INLINE void write(int at, const Candidate<T>& candidate) const {
    Chunk<T, 1, false> chunk{{candidate.logit()}};
    chunk.term(job_, 0, total_.reference);
    values()[at] = FinalTotal<T>(job_, total_).finish(job_, chunk, 0);
    indices()[at << indexShift()] = candidate.position;
    if (indexShift()) indices()[2 * at + 1] = candidate.position >> 31;
  }

  SOFTMAX_INLINE void writeOne(const Candidate<T>& candidate) const {
    if (threadIdx.x == 0) write(0, candidate);
  }

  // In a NaN or empty row every position ties, and there is nothing to draw.
  SOFTMAX_INLINE void writeWithoutOrder() const {
#pragma unroll 1
    for (int at = threadIdx.x; at < resultsInRow(); at += blockDim.x) {
      write(at, Candidate<T>::of(-infinity<T>(), isSample() ? -1 : at));
    }
  }

  const Job& job_;
  int64_t task_;
  int index_;
  RowCandidates<Io> row_;
  BlockGroup& block_;
  int kept_;
  int ranked_;
  Partial<T> total_;
};

template <class Io>
SOFTMAX_INLINE void runSelect(const Job& job) {
  BlockGroup block;
  const int slices = job.stage == Stage::Measure ? job.slices : 1;
  for (int64_t task = blockIdx.x; task < job.problem.outer * slices; task += gridDim.x) {
    Selector<EditedTensors<Io>>(job, task, slices, block).run();
  }
}

}  // namespace softmax

#define SELECT(name, Io) \
  SOFTMAX_KERNEL(rows_##name##_select, softmax::kMaxReductionThreads, runSelect<Io>)

SOFTMAX_FOR_REDUCED_TYPES(SELECT)
SOFTMAX_KERNEL(index_edits, softmax::kMaxReductionThreads, indexEdits)
