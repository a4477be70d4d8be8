// Draws one token for `sample` with one block, by rejection sampling as docs/spec.md defines it.
// The candidates are the tokens that may be drawn, and they rank by logit, largest first. A
// token's mass is exp(logit - max).
//
// Each round picks a random point in the candidates' cumulative mass, taken in the order of their
// positions, and draws the token at that point. If `topP` rejects that token, the next round draws
// among the tokens that rank ahead of it. Candidates are read in packs, the elements of one load.

#pragma once

#include "candidates.cuh"

namespace softmax {

// The masses of a range of packs that is divided into up to 32 parts of `packs` packs each. Lane i
// of every warp holds the `mass` of part i. `packs` is 0 while the masses are not known.
template <class T>
struct Parts {
  int packs = 0;
  T mass = 0;
};

template <class Source>
class Sampler {
  using T = typename Source::T;

 public:
  // Only the candidates that do not rank behind `cut` can be drawn, which is how `topK` applies.
  // `best` is the candidate that ranks first.
  SOFTMAX_INLINE Sampler(const Draw& settings, const Source& source, Candidate<T> best,
                         Candidate<T> cut)
      : settings_(settings), source_(source), best_(best), cut_(cut) {}

  // Returns the drawn token to every thread; all warps compute the same steps. A caller that
  // already has the masses of the whole row passes them as `parts`, which saves a read. Those
  // masses are valid only if neither `topK` nor `minP` removes a token.
  SOFTMAX_INLINE Candidate<T> draw(int64_t row, BlockGroup& block, Parts<T> parts = {}) {
    Candidate<T> drawn;
    T limit = 0;
    for (uint32_t round = 0;; round++) {
      // The search sums the masses of 32 parts of the range, and narrows the range to the part that
      // holds the random point, until one pack is left.
      int first = 0;
      int count = source_.size();
      T remainingMass = 0;
      T point = 0;
      do {
        T beforeMinP = threadIdx.x < kWarp ? parts.mass : 0;
        if (parts.packs == 0) parts = sumMasses(first, count, beforeMinP);
        if (remainingMass == 0) {
          remainingMass = reduced<Sum>(LaneGroup{kWarp}, parts.mass);
          if (round == 0) limit = T(settings_.topP) * reduced<Sum>(block, beforeMinP);
          // After the first round, `remainingMass` is the mass that ranks ahead of the previous
          // draw. If that is below the limit of `topP`, the previous draw is inside the nucleus,
          // the set that `topP` keeps, and is accepted.
          if (round > 0 && remainingMass < limit) return drawn;
          const uint32_t bits =
              randomBits(settings_.key, uint32_t(row), uint32_t(row >> 32) + round);
          point = (T(bits) + T(0.5)) * T(0x1p-32) * remainingMass;
        }
        const int skipped = laneAt(point, parts.mass) * parts.packs;
        first += skipped;
        count = min(parts.packs, count - skipped);
        parts = {};
      } while (count > 1);

      const Candidate<T> own = source_.at(first, threadIdx.x % kWarp);
      const int lane = laneAt(point, passesMinP(own) ? massOf(own) : 0);
      drawn = {__shfl_sync(~0u, own.key, lane), __shfl_sync(~0u, own.position, lane)};
      // The mass ahead of the draw is at most all the other mass. If even that is below the limit,
      // the draw is accepted without another read.
      const bool survives = settings_.topP == 1 || remainingMass - massOf(drawn) < limit;
      if (survives || drawn.position == best_.position) return drawn;
      cut_ = {drawn.key, drawn.position - 1};
    }
  }

 private:
  SOFTMAX_INLINE T massOf(const Candidate<T>& candidate) const {
    return cut_.isAheadOf(candidate) ? 0 : exponential(candidate.logit() - best_.logit());
  }

  SOFTMAX_INLINE bool passesMinP(const Candidate<T>& candidate) const {
    return candidate.logit() - best_.logit() >= T(settings_.logMinP);
  }

  // Sums the masses of the candidates that can still be drawn, in up to 32 parts of the `count`
  // packs from `first`. `beforeMinP` receives this thread's part of the same sum without `minP`.
  SOFTMAX_INLINE Parts<T> sumMasses(int first, int count, T& beforeMinP) const {
    __shared__ T masses[kWarp];
    const int lane = threadIdx.x % kWarp;
    const int part = count <= kWarp ? 1 : sliceSize(count, kWarp);
    const int stretch = max(part, kWarp);
    KahanSum<T> uncut;
    __syncthreads();
#pragma unroll 1
    for (int at = threadIdx.x / kWarp; at * stretch < count; at += blockDim.x / kWarp) {
      KahanSum<T> mass;
      const int end = first + min((at + 1) * stretch, count);
      source_.forEach(first + at * stretch + lane, end, kWarp, cut_, [&](const Candidate<T>& each) {
        const T own = massOf(each);
        uncut.add(own);
        if (passesMinP(each)) mass.add(own);
      });
      if (part == 1) {
        masses[lane] = mass.sum;
      } else {
        const T sum = reduced<Sum>(LaneGroup{kWarp}, mass.sum);
        if (lane == 0) masses[at] = sum;
      }
    }
    __syncthreads();
    beforeMinP = uncut.sum;
    return {part, lane * part < count ? masses[lane] : 0};
  }

  const Draw& settings_;
  const Source& source_;
  Candidate<T> best_;
  Candidate<T> cut_;
};

}  // namespace softmax
