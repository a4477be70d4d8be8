// `topK` and `sample` for a row whose blocks have been measured. Their maxima say which blocks are
// worth loading again, and their sums which one holds a draw.

#pragma once

#include <algorithm>

#include "blocks.h"

namespace softmax::SOFTMAX_ISA {

template <class Io>
class Select {
  using T = typename Io::T;
  static constexpr int N = kLanes<T>;

  // A place in the order: largest logit first, and ties to the lower index.
  struct Place {
    T z;
    int32_t index;
    bool operator<(const Place& other) const {
      return z > other.z || (z == other.z && index < other.index);
    }
  };
  static constexpr Place kFront{-kMinusInfinity<T>, -1};
  static constexpr Place kBack{kMinusInfinity<T>, INT32_MAX};
  static constexpr int kMostPlaces = kCacheBytes / sizeof(Place);

 public:
  Select(const Job& job, Scratch& scratch, Blocks<Io>& blocks)
      : problem_(job.problem),
        selection_(*problem_.selection),
        blocks_(blocks),
        results_(reinterpret_cast<T*>(job.operands[kOutput].address)),
        indices_(reinterpret_cast<int32_t*>(job.operands[kIndices].address)),
        values_(reinterpret_cast<T*>(scratch.gradient)),
        places_(reinterpret_cast<Place*>(scratch.cache)) {}

  // `row` is the one that the blocks have selected.
  void run(int64_t row, Partial* partials, const Partial& totals) {
    partials_ = partials;
    const int64_t count = selection_.draw ? 1 : selection_.k;
    T* results = results_ + row * count;
    int32_t* indices = indices_ + row * count;
    if (!(totals.sum > 0)) {
      const T nothing = selection_.log ? kMinusInfinity<T> : 0;
      for (int at = 0; at < count; at++) {
        results[at] = totals.sum == 0 && problem_.emptyIsZero ? nothing : kNaN<T>;
        indices[at] = selection_.draw ? -1 : at;
      }
      return;
    }
    if (selection_.draw) {
      const Place drawn = draw(row, totals);
      *results = drawn.z, *indices = drawn.index;
    } else {
      int at = 0;
      forEachLeading([&](Place place) { results[at] = place.z, indices[at++] = place.index; });
    }
    const T max = totals.max;
    const T norm = selection_.log ? std::log(totals.sum) : 1 / totals.sum;
    for (int64_t at = 0; at < count; at += N) {
      const Vector<T> gap = readLanes<N>(results + at, count - at) - max;
      writeLanes(results + at, selection_.log ? gap - norm : exponential<T>(gap) * norm,
                 std::min<int64_t>(N, count - at));
    }
  }

 private:
  // Visits the first `k` places in order, as many at a time as the cache holds.
  template <class Visit>
  void forEachLeading(Visit visit) {
    Partial* end = partials_ + blocks_.count();
    std::sort(partials_, end, [](const Partial& a, const Partial& b) {
      return a.max > b.max || (a.max == b.max && a.block < b.block);
    });
    Place after = kFront;
    for (int left = selection_.k; left > 0; left -= std::min(left, kMostPlaces)) {
      const int found = gather(after, std::min(left, kMostPlaces));
      std::sort(places_, places_ + found);
      for (int at = 0; at < found; at++) visit(after = places_[at]);
    }
  }

  // Finds the first `count` places behind `after`. They form a heap with the last on top.
  int gather(Place after, int count) {
    Place last = kBack;
    // Each block holds its maximum, so `count` blocks vouch for as many elements. That of an empty
    // block is only a starting value.
    if (after.index < 0 && count <= blocks_.count() && partials_[count - 1].max > kLowest<T>) {
      last.z = partials_[count - 1].max;
    }
    int size = 0;
    for (int64_t b = 0; b < blocks_.count(); b++) {
      const Run run = blocks_.runOf(partials_[b].block);
      if (last < Place{T(partials_[b].max), int32_t(run.depth)}) break;
      load(run);
      if (after.index < 0 && size == 0 && count <= N)
        last.z = larger(last.z, vouchedBy(run, count));
      const auto mayLead = [&](int i, Vector<T> z) SOFTMAX_INLINE_LAMBDA {
        return anyLane(run.depth + i > last.index ? z > last.z : z >= last.z);
      };
      for (int group = 0; group < run.count; group += 4 * N) {
        const T* four = values_ + group;
        const Vector<T> front = larger(read(four), read(four + N));
        if (!mayLead(group, larger(front, larger(read(four + 2 * N), read(four + 3 * N)))))
          continue;
        for (int i = group; i < group + 4 * N; i += N) {
          if (!mayLead(i, read(values_ + i))) continue;
          for (int j = i; j < std::min(run.count, i + N); j++) {
            const Place place{values_[j], int32_t(run.depth + j)};
            if (!(place.z >= last.z) || !(place < last) || !(after < place)) continue;
            if (size == count) std::pop_heap(places_, places_ + size--);
            places_[size++] = place;
            std::push_heap(places_, places_ + size);
            if (size == count) last = places_[0];
          }
        }
      }
    }
    return size;
  }

  // The same for the maxima of a block's lanes: a logit that `count` elements reach.
  T vouchedBy(const Run& run, int count) const {
    Vector<T> maxima = splat(kLowest<T>);
    for (int i = 0; i < run.count; i += N) maxima = larger(maxima, read(values_ + i));
    Flags<T> reaching = {};
    for (int lane = 0; lane < N; lane++) reaching -= maxima <= maxima[lane];
    const T least = acrossLanes<true>(reaching >= count ? maxima : splat(kLowest<T>));
    return least > kLowest<T> ? least : kMinusInfinity<T>;
  }

  // The spec's rounds of rejection.
  Place draw(int64_t row, const Partial& totals) {
    const auto& [key, topP, logMinP] = *selection_.draw;
    Place bound = kBack;
    double mass = totals.sum;
    if (selection_.k < problem_.length) {
      forEachLeading([&](Place place) { bound = place; });
      if (selection_.k == 1 || bound.index == kBack.index) return bound;
      std::sort(partials_, partials_ + blocks_.count(),
                [](const Partial& a, const Partial& b) { return a.block < b.block; });
      bound.index++;
      mass = keepAhead(bound);
    }
    const double limit = topP * mass;
    Place floor{T(totals.max + logMinP), INT32_MAX};
    if (floor.z - totals.max < logMinP) floor.z = std::nextafter(floor.z, T(totals.max));
    if (floor < bound) mass = keepAhead(bound = floor);
    for (uint32_t round = 0;; round++) {
      const uint32_t bits = mix(mix(uint32_t(row) ^ key[0]) + key[1] + round * kGoldenRatio);
      bound = pick((bits + 0.5) * 0x1p-32 * mass, bound);
      if (topP == 1) return bound;
      mass = keepAhead(bound);
      if (!(mass > 0 && mass >= limit)) return bound;
    }
  }

  // Leaves in each block's sum only what is ahead of `bound`, and returns the total.
  double keepAhead(Place bound) {
    Total<double> total;
    for (Partial* partial = partials_; partial < partials_ + blocks_.count(); partial++) {
      const bool hasAny = partial->sum > 0 && partial->max >= bound.z;
      partial->sum = hasAny ? weigh<false>(*partial, bound) : 0;
      total.add(partial->sum * partial->share);
    }
    return total.sum;
  }

  // The place ahead of `bound` at which the running total passes `point`, or else the last one.
  Place pick(double point, Place bound) {
    const Partial* chosen = partials_;
    double within = 0;
    for (int64_t b = 0; b < blocks_.count() && point >= 0; b++) {
      const double mass = partials_[b].sum * partials_[b].share;
      if (mass > 0) chosen = partials_ + b, within = point / chosen->share;
      point -= mass;
    }
    weigh<true>(*chosen, bound);
    const Run run = blocks_.runOf(chosen->block);
    const T* weights = values_ + kBlock;
    int from = 0;
    double rest = within;
    for (int i = 0; i < run.visible && rest >= 0; i += N) {
      const T mass = acrossLanes<false>(read(weights + i));
      if (mass > 0) from = i, within = rest;
      rest -= mass;
    }
    Place picked = kFront;
    for (int j = from; j < from + N && within >= 0; j++) {
      if (weights[j] > 0) picked = {values_[j], int32_t(run.depth + j)};
      within -= weights[j];
    }
    return picked;
  }

  // Sums exp(z - the block's maximum) over what is ahead of `bound`. `Keeps` leaves each term
  // behind the logits.
  template <bool Keeps>
  T weigh(const Partial& partial, Place bound) {
    const Run run = blocks_.runOf(partial.block);
    const int padded = wholeVectors<T>(run.visible);
    const int ties = std::clamp<int64_t>(bound.index - run.depth, 0, kBlock);
    load(run);
    T* values = values_;
    const auto keepWhere = [=](int i, auto isAhead) SOFTMAX_INLINE_LAMBDA {
      const Vector<T> z = read(values + i);
      writeLanes(values + i, isAhead(z) ? z : splat(kMinusInfinity<T>));
    };
    int i = 0;
    for (; i + N <= std::min(ties, padded); i += N)
      keepWhere(i, [=](Vector<T> z) { return z >= bound.z; });
    for (int j = i; j < std::min(i + N, padded); j++) {
      if (!(Place{values[j], int32_t(run.depth + j)} < bound)) values[j] = kMinusInfinity<T>;
    }
    for (i += N; i < padded; i += N) keepWhere(i, [=](Vector<T> z) { return z > bound.z; });
    return acrossLanes<false>(
        sumExponentials<Keeps>(values, values + kBlock, padded, splat<T>(partial.max), NoPace{}));
  }

  // Padded to groups of four vectors.
  [[gnu::noinline]] void load(const Run& run) {
    blocks_.io().load(run, (run.count + 4 * N - 1) / (4 * N) * (4 * N), values_, nullptr);
  }

  const Problem& problem_;
  const Problem::Selection selection_;
  Blocks<Io>& blocks_;
  T* const results_;
  int32_t* const indices_;
  T* const values_;
  Place* const places_;
  Partial* partials_ = nullptr;
};

}  // namespace softmax::SOFTMAX_ISA
