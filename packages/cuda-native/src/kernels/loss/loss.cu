// `logSumExp` and `crossEntropy`. A team of threads reads a row once for an online softmax, and
// once more for a gradient. Each thread writes only what it has read, so the gradient may replace
// the logits.

#include "accumulator.cuh"
#include "entry-points.cuh"
#include "finalize.cuh"
#include "softmax/online.cuh"
#include "walk.cuh"

namespace softmax {

// float64 has no registers for more, and waits for its arithmetic anyway.
template <class Io>
constexpr int kInFlight = sizeof(typename Io::T) == 8 ? 2 : 4;

// Along the last axis: `lanes` neighbours in a warp, or else the whole block.
template <class Io>
struct RowTeam {
  using Line = Row<Io>;

  BlockGroup& block;
  int size;
  int member;
  int teams;
  int team;

  SOFTMAX_INLINE RowTeam(const Job& job, BlockGroup& block) : block(block), size(job.lanes) {
    const int shift = 31 - __clz(size);
    member = threadIdx.x & (size - 1);
    teams = blockDim.x >> shift;
    team = threadIdx.x >> shift;
  }

  static SOFTMAX_INLINE int packsOf(const Job&, const Line& row) { return row.packs(); }

  SOFTMAX_INLINE bool mayNeed(bool needs) const { return LaneGroup{size}.mayNeed(needs); }

  template <class Op, class T>
  SOFTMAX_INLINE void reduce(T (&value)[1]) {
    size > kWarp ? block.reduce<Op>(value) : LaneGroup{size}.reduce<Op>(value);
  }
};

// Along any other axis: neighbouring threads take neighbouring columns, so a team is `lanes` apart.
template <class Io>
struct ColumnTeam : ColumnGroup {
  using Line = Columns<Io>;

  int size;
  int member;
  int teams;
  int team;

  SOFTMAX_INLINE ColumnTeam(const Job& job, BlockGroup&)
      : ColumnGroup(job.lanes), teams(job.lanes) {
    const int shift = 31 - __clz(teams);
    size = blockDim.x >> shift;
    member = threadIdx.x >> shift;
    team = threadIdx.x & (teams - 1);
  }

  static SOFTMAX_INLINE int packsOf(const Job& job, const Line&) { return job.length; }
};

// The spec's D. Every lane of a warp must ask.
template <class T>
SOFTMAX_INLINE T divisorOf(const Job& job) {
  if (!job.weightSums) return 1;
  const int lane = threadIdx.x % kWarp;
  const T part = lane < job.weightParts ? static_cast<const T*>(job.weightSums)[lane] : 0;
  const T divisor = reduced<Sum>(LaneGroup{kWarp}, part);
  return divisor == 0 ? infinity<T>() * 0 : divisor;
}

template <class Io, class Line>
SOFTMAX_INLINE void writeGradient(const Io& io, const Line& line, int first, int end, int step,
                                  const RowLoss<typename Io::T>& loss, typename Io::T gain) {
  if (loss.isUniform(gain)) {
    typename Io::T values[Io::kPackSize];
#pragma unroll
    for (auto& value : values) value = loss.uniformGradient();
#pragma unroll 1
    for (int pack = first; pack < end; pack += step) {
      io.write(line.place(io.job, pack), values);
    }
    return;
  }
  const auto toGradient = loss.gradient(io.job, gain);
  walk<kInFlight<Io>>(io, line, first, end, step,
                      [&](int position, const Place& place, auto chunk) {
                        toGradient(position, place.owned, chunk);
                        io.write(place, chunk.value);
                      });
}

// A split row takes two launches: one accumulates each slice, and the next merges them and
// finishes.
template <class Io, template <class> class Team>
SOFTMAX_INLINE void runLoss(const Job& job) {
  using T = typename Io::T;
  const Io io{job};
  BlockGroup block;
  Team<Io> team(job, block);
  Accumulator<T>* accumulators = static_cast<Accumulator<T>*>(job.workspace);
  const int slices = job.stage == Stage::Finish && !job.operands[kLossGradient] ? 1 : job.slices;
  const int64_t rows = job.problem.outer * job.problem.inner;
  const T divisor = divisorOf<T>(job);
  const T gain = T(job.scale.wide * job.capScale.wide * job.problem.loss.gradScale) / divisor;
  const Units<T> units(job, divisor);
  OpenTotal<T> losses;

  for (int64_t base = int64_t{blockIdx.x} * team.teams; base < rows * slices;
       base += int64_t{gridDim.x} * team.teams) {
    const int64_t task = base + team.team;
    const int64_t index = slices == 1 ? task : uint64_t(task) / uint32_t(slices);
    const int slice = int(task - index * slices);
    const bool exists = index < rows;
    const typename Team<Io>::Line line(job, index);
    const int packs = exists ? team.packsOf(job, line) : 0;
    const int size = slices == 1 ? packs : sliceSize(packs, slices);
    const int first = slice * size + team.member;
    const int end = min((slice + 1) * size, packs);
    const Target<T> target = job.operands[kTargets] && exists ? Target<T>(job, index) : Target<T>();

    Accumulator<T> accumulator;
    if (job.stage == Stage::Finish) {
      // The planner gives a row no more slices than a team has threads.
      if (exists && team.member < job.slices)
        accumulator = accumulators[index * job.slices + team.member];
    } else if (!job.operands[kTargets] || target.counts()) {
      RunningAccumulator<T> running(units.share);
      walk<kInFlight<Io>>(io, line, first, end, team.size,
                          [&](int position, const Place& place, auto chunk) {
                            running.add(job, position, place.owned, chunk, target.position);
                          });
      accumulator = running.result();
    }
    accumulator = accumulator.across(job, team);

    const bool leads = exists && team.member == 0;
    if (job.stage == Stage::Measure) {
      if (leads) accumulators[task] = accumulator;
      continue;
    }
    const RowLoss<T> loss(job, accumulator, target, units);
    if (leads && slice == 0) {
      const T result = job.operands[kTargets]
                           ? loss.value()
                           : finalize(io, line, accumulator.total).logSumExp(accumulator.marked);
      if (job.lossSums) {
        losses.add(result);
      } else {
        *resultsOf<T>(job, index) = result;
      }
    }
    if (job.operands[kLossGradient]) writeGradient(io, line, first, end, team.size, loss, gain);
  }

  if (job.stage == Stage::Measure || int(blockIdx.x) >= job.lossParts) return;
  const T part = reduced<Sum>(block, losses.result());
  if (threadIdx.x == 0) static_cast<T*>(job.lossSums)[blockIdx.x] = part;
}

// `logSumExp` along the last axis with no option but a scale, the causal rule and views. It moves
// half the bytes of a softmax, so it has half the time for instructions.
template <class Io>
SOFTMAX_INLINE void runLogSumExp(const Job& job) {
  using T = typename Io::T;
  const Io io{job};
  BlockGroup block;
  RowTeam<Io> team(job, block);
  Partial<T>* partials = static_cast<Partial<T>*>(job.workspace);
  const int slices = job.stage == Stage::Measure ? job.slices : 1;
  for (int64_t base = int64_t{blockIdx.x} * team.teams; base < job.problem.outer * slices;
       base += int64_t{gridDim.x} * team.teams) {
    const int64_t task = base + team.team;
    const int64_t index = slices == 1 ? task : uint64_t(task) / uint32_t(slices);
    const PackedRow<Io> row(job, index, int(task - index * slices), slices);
    Partial<T> total;
    if (job.stage != Stage::Finish) {
      total = measure(io, row, team.member, team.size, [](int, auto) {});
    } else if (row.exists(job) && team.member < job.slices) {
      total = partials[index * job.slices + team.member];
    }
    Accumulator<T> all{total.across(job, team)};
    const bool leads = row.exists(job) && team.member == 0;
    if (job.stage == Stage::Measure) {
      if (leads) partials[task] = all.total;
      continue;
    }
    // With +Infinity in the row, only another look tells whether it has a NaN too.
    if (team.mayNeed(all.total.reference == infinity<T>())) {
      const auto markNaN = [&](const auto& chunk) {
#pragma unroll
        for (const T value : chunk.value) all.marked = isnan(value) ? value : all.marked;
      };
      forEachPack<1>(io, row, team.member, team.size, [&](int, const Place& place, auto fetched) {
        markNaN(io.load(place, fetched));
      });
      forEachEdge(io, row, team.member, team.size, [&](auto, auto chunk) { markNaN(chunk); });
      all.marked = reduced<Sum>(team, all.marked);
    }
    if (leads) *resultsOf<T>(job, index) = FinalTotal<T>(job, all.total).logSumExp(all.marked);
  }
}

// Before a mean: each block sums the weights of its share of the targets.
template <class T>
SOFTMAX_INLINE void runWeights(const Job& job) {
  if (int(blockIdx.x) >= job.weightParts) return;
  Total<T> weights;
#pragma unroll 4
  for (int64_t row = blockIdx.x * blockDim.x + threadIdx.x;
       row < job.problem.outer * job.problem.inner; row += gridDim.x * blockDim.x) {
    weights.add(Target<T>(job, row).weight);
  }
  const T part = reduced<Sum>(BlockGroup(), weights.sum);
  if (threadIdx.x == 0) static_cast<T*>(job.weightSums)[blockIdx.x] = part;
}

// After a sum or a mean: one block adds up what each block of `runLoss` left.
template <class T>
SOFTMAX_INLINE void runTotal(const Job& job) {
  OpenTotal<T> losses;
#pragma unroll 1
  for (int part = threadIdx.x; part < job.lossParts; part += blockDim.x) {
    losses.add(static_cast<const T*>(job.lossSums)[part]);
  }
  const T divisor = divisorOf<T>(job);
  const T total =
      reduced<Sum>(BlockGroup(), losses.result()) / (divisor * Units<T>(job, divisor).row);
  if (threadIdx.x == 0) *resultsOf<T>(job, 0) = total;
}

}  // namespace softmax

#define LOSS(name, Io)                                                                             \
  SOFTMAX_KERNEL(rows_##name##_loss, softmax::kMaxReductionThreads, runLoss<Io, softmax::RowTeam>) \
  SOFTMAX_KERNEL(columns_##name##_loss, softmax::kStridedThreads,                                  \
                 runLoss<Io::Unpacked, softmax::ColumnTeam>)                                       \
  SOFTMAX_KERNEL(weights_##name##_sum, softmax::kMaxReductionThreads, runWeights<Io::T>)           \
  SOFTMAX_KERNEL(losses_##name##_sum, softmax::kMaxReductionThreads, runTotal<Io::T>)

#define LOG_SUM_EXP(name, Io) \
  SOFTMAX_KERNEL(rows_##name##_lse, softmax::kMaxReductionThreads, runLogSumExp<Io::Plain>)

SOFTMAX_FOR_REDUCED_TYPES(LOSS)
SOFTMAX_FOR_REDUCED_TYPES(LOG_SUM_EXP)
