// Computes softmax, logSoftmax and their backward operations on panels. A panel is a matrix in
// scratch memory with one tensor row in each column, so each SIMD lane works on its own row. The
// planner chooses panels for an axis that is not the last (the `strided` strategy), and for many
// rows of up to three vectors. A panel that outgrows scratch memory is loaded again for each pass.

#pragma once

#include "kernels/columns.h"

namespace softmax::SOFTMAX_ISA {

template <class T, class F>
[[gnu::noinline]] void mapColumns(const Panel<T>& panel, int lines, const T* max, const T* norm,
                                  T scale) {
  constexpr int N = kLanes<T>;
  T* values = panel.values;
  const T* gradient = panel.gradient;
  const int pitch = panel.pitch;
  for (int j = 0; j < lines; j++, values += pitch, gradient += pitch) {
#pragma GCC unroll 4
    for (int at = 0; at < pitch; at += N) {
      writeLanes(values + at, F::result(read(values + at), read(gradient + at), read(max + at),
                                        read(norm + at), scale));
    }
  }
}

template <class Io>
[[gnu::noinline]] void runColumns(const Job& job, Scratch& scratch, int64_t firstUnit,
                                  int64_t endUnit) {
  using T = typename Io::T;
  constexpr bool kIsSoftmax = Io::kOperation == Operation::Softmax;
  Panels<Io> panel(job, scratch);
  Totals<T>& totals = columnStateIn<Totals<T>>(scratch);
  T* norms = totals.template totalsOf<Io::kOperation>();
  for (int64_t unit = firstUnit; unit < endUnit; unit++) {
    panel.moveTo(unit);
    totals.template reduce<Io, kIsSoftmax>(panel, panel.values, [](int64_t, int) {});
    panel.forEachChunk(!panel.fits(), [&](int64_t first, int lines) {
      for (int i = 0; kIsSoftmax && !panel.fits() && i < lines * panel.pitch; i += panel.pitch) {
        T* line = panel.values + i;
        for (int at = 0; at < panel.pitch; at += kLanes<T>) {
          writeLanes(line + at, exponential<T>(read(line + at), read(totals.max + at)));
        }
      }
      mapColumns<T, typename Io::F>(panel, lines, totals.max, norms, job.problem.scale);
      panel.store(first, lines);
    });
  }
}

}  // namespace softmax::SOFTMAX_ISA
