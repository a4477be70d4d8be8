// `logSumExp` and `crossEntropy` with a lane to a row. Ordinary rows are concluded a vector at a
// time, and any other by the formulas for one row.

#pragma once

#include "kernels/columns.h"
#include "kernels/loss/formulas.h"

namespace softmax::SOFTMAX_ISA {

template <class T>
class ColumnLoss {
  static constexpr int N = kLanes<T>;
  using Index = Integer<T>;

  struct State : Totals<T> {
    PerColumn<T> logit, results;
    PerColumn<Index> targets, targetLines;
    GradientTerms<PerColumn<T>> terms;
    Smoothing<T> smoothing[kMaxColumns / N];
  };

 public:
  ColumnLoss(const Job& job, Scratch& scratch)
      : job_(job), scratch_(scratch), losses_(job), state_(columnStateIn<State>(scratch)) {}

  template <class Io>
  void run(int64_t firstUnit, int64_t endUnit) {
    Panels<Io> panel(job_, scratch_);
    const bool isLoss = bool(job_.problem.loss);
    for (int64_t unit = firstUnit; unit < endUnit; unit++) {
      panel.select(unit);
      if (isLoss) readTargets(panel);
      state_.template measure<Io, false>(panel, nullptr, [&](int64_t first, int lines) {
        if (isLoss) inspect(panel, first, lines);
      });
      if (isLoss) {
        panel.template fold<true>(state_.logit);
        concludeLosses(panel);
      } else if (!concludeLogSumExps(panel)) {
        panel.forEachChunk(!panel.fits(),
                           [&](int64_t first, int lines) { findNaNs(panel, first, lines); });
        concludeInfinite(panel);
      }
      record(panel, unit);
      if (!losses_.hasGradient()) continue;
      panel.forEachChunk(!panel.fits(), [&](int64_t first, int lines) {
        if (losses_.smooths()) {
          mapGradients<true>(panel, first, lines);
        } else {
          mapGradients<false>(panel, first, lines);
        }
        panel.store(first, lines);
      });
    }
  }

 private:
  void readTargets(const Panel<T>& panel) {
    losses_.readTargets(panel.firstRow, panel.rows, state_.targets);
    panel.spread(state_.targets, Index{Losses<T>::kIgnored}, state_.logit);
    panel.findLines(state_.targets, state_.targetLines);
  }

  // Takes the targets' logits, and what smoothing needs.
  void inspect(const Panel<T>& panel, int64_t first, int lines) {
    const int pitch = panel.pitch;
    const T* values = panel.values;
    for (int at = 0; at < pitch; at += N) {
      Vector<T> logit = first == 0 ? splat(kMinusInfinity<T>) : read(state_.logit + at);
      const Flags<T> line = read(state_.targetLines + at) - Index(first);
      if (lines <= N) {
        for (int j = 0; j < lines; j++) logit = line == j ? read(values + j * pitch + at) : logit;
        writeLanes(state_.logit + at, logit);
        continue;
      }
      writeLanes(state_.logit + at, logit);
      for (int c = at; c < at + N; c++) {
        const int64_t j = state_.targetLines[c] - first;
        if (j >= 0 && j < lines) state_.logit[c] = values[j * pitch + c];
      }
    }
    for (int at = 0; at < pitch && losses_.smooths(); at += N) {
      Smoothing<T> lanes = first == 0 ? Smoothing<T>{} : state_.smoothing[at / N];
      for (int j = 0; j < lines; j++) {
        lanes.add(read(values + j * pitch + at), read(state_.max + at),
                  splat(losses_.weightOf(first + j)), losses_.gapUnit());
      }
      state_.smoothing[at / N] = lanes;
    }
  }

  // Says whether no maximum is +Infinity.
  bool concludeLogSumExps(const Panel<T>& panel) {
    Flags<T> isInfinite = {};
    for (int at = 0, pitch = panel.pitch; at < pitch; at += N) {
      const Vector<T> max = read(state_.max + at), rest = read(state_.rest + at);
      writeLanes(state_.results + at,
                 rest == -1 ? splat(kMinusInfinity<T>) : max + logOnePlus<T>(rest));
      isInfinite |= max == -kMinusInfinity<T>;
    }
    return !anyLane(isInfinite);
  }

  // ∞ - ∞ made the sum NaN, but `logSumExp` is NaN only if a logit is.
  void findNaNs(const Panel<T>& panel, int64_t first, int lines) {
    for (int c = 0; c < panel.pitch; c++) {
      const T own = Losses<T>::sumBesideInfinity(panel.values + c, lines, panel.pitch);
      state_.sum[c] = first == 0 ? own : state_.sum[c] * own;
    }
  }

  void concludeInfinite(const Panel<T>& panel) {
    panel.template fold<false>(state_.sum);
    for (int c = 0; c < panel.pitch; c++) {
      if (std::isinf(state_.max[c])) state_.results[c] = state_.max[c] + state_.sum[c];
    }
  }

  void concludeLosses(const Panel<T>& panel) {
    const bool hasWeight = job_.problem.loss.hasWeight, hasGradient = losses_.hasGradient();
    const Flags<T> isSmoothed = Flags<T>{} - Index(losses_.smooths());
    const double gain = losses_.gain(), unit = losses_.lossUnit();
    GradientTerms<PerColumn<T>>& terms = state_.terms;
    for (int c = 0; c < panel.pitch && hasWeight; c++) {
      const double weight = state_.targets[c] >= 0 ? losses_.weightOf(state_.targets[c]) : 0;
      state_.results[c] = weight * unit, terms.norm[c] = weight * gain;
    }
    for (int at = 0, pitch = panel.pitch; at < pitch; at += N) {
      const Vector<T> max = read(state_.max + at), sum = read(state_.sum + at);
      const Vector<T> rest = read(state_.rest + at), logit = read(state_.logit + at);
      const Flags<T> target = read(state_.targets + at);
      const Flags<T> isIgnored = target == Losses<T>::kIgnored;
      const Vector<T> weight = hasWeight ? read(state_.results + at) : splat(T(unit));
      const Vector<T> loss = weight * (max - logit + logOnePlus<T>(rest));
      writeLanes(state_.results + at, isIgnored ? Vector<T>{} : loss);
      if (hasGradient) {
        const Vector<T> norm = (hasWeight ? read(terms.norm + at) : splat(T(gain))) / sum;
        // The target's term less the whole sum.
        const Vector<T> lack = logit == max ? -rest : exponential<T>(logit, max) - sum;
        writeLanes(terms.max + at, max), writeLanes(terms.norm + at, norm);
        writeLanes(terms.spread + at, Vector<T>{}), writeLanes(terms.ofTarget + at, lack * norm);
        writeLanes(terms.floor + at,
                   isIgnored ? splat(-kMinusInfinity<T>) : splat(kMinusInfinity<T>));
        writeLanes(terms.nothing + at, Vector<T>{});
      }
      // A target out of range has no logit, so its loss is not finite either.
      const Flags<T> isOrdinary = (loss < -kMinusInfinity<T>)&~isSmoothed;
      if (anyLane(~(isOrdinary | isIgnored)) || std::isnan(gain)) concludeEach(at);
    }
  }

  [[gnu::noinline]] void concludeEach(int at) {
    GradientTerms<PerColumn<T>>& all = state_.terms;
    for (int c = at, lane = 0; lane < N; c++, lane++) {
      Partial totals{state_.max[c], state_.sum[c], state_.rest[c], state_.logit[c]};
      if (losses_.smooths()) {
        const Smoothing<T>& lanes = state_.smoothing[at / N];
        totals.count = lanes.count.sum[lane], totals.weight = lanes.weight.sum[lane];
        totals.distance = lanes.distance.sum[lane];
      }
      state_.results[c] = losses_.lossOf(state_.targets[c], totals);
      if (!losses_.hasGradient()) continue;
      const GradientTerms<T> own = losses_.gradientTermsOf(state_.targets[c], totals);
      all.max[c] = own.max, all.norm[c] = own.norm, all.spread[c] = own.spread;
      all.ofTarget[c] = own.ofTarget, all.floor[c] = own.floor, all.nothing[c] = own.nothing;
    }
  }

  void record(const Panel<T>& panel, int64_t unit) {
    if (losses_.isReduced()) {
      job_.losses[1 + unit] = sumOf(state_.results, panel.distinct());
    } else {
      panel.collect(state_.results, entryOf<T>(job_, kOutput, panel.firstRow), state_.logit);
    }
  }

  template <bool Smooths>
  void mapGradients(const Panel<T>& panel, int64_t depth, int lines) {
    const GradientTerms<PerColumn<T>>& all = state_.terms;
    const int pitch = panel.pitch;
    for (int first = 0; first < lines; first += kBand) {
      const int end = std::min(first + kBand, lines);
      for (int at = 0; at < pitch; at += N) {
        const GradientTerms<Vector<T>> terms{read(all.max + at),    read(all.norm + at),
                                             read(all.spread + at), read(all.ofTarget + at),
                                             read(all.floor + at),  read(all.nothing + at)};
        Flags<T> linesToTarget = read(state_.targetLines + at) - Index(depth + first);
        T* value = panel.values + first * pitch + at;
        for (int j = first; j < end; j++, value += pitch, linesToTarget -= 1) {
          const Vector<T> weight = splat(Smooths ? losses_.weightOf(depth + j) : 0);
          writeLanes(value,
                     logitGradient<T, Smooths>(terms, read(value), weight, linesToTarget == 0));
        }
      }
    }
  }

  const Job& job_;
  Scratch& scratch_;
  const Losses<T> losses_;
  State& state_;
};

}  // namespace softmax::SOFTMAX_ISA
