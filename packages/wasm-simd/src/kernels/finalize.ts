// Turns a row's total (its maximum and its sum) into the norm, which is the factor or term that
// normalises its results. Every kernel calls this once it has summed the row. It adds the `sink`,
// an extra logit that joins the sum but gets no output. It takes the logarithm without losing
// digits when one probability is nearly 1, and applies the option `emptyRows` to fully masked rows.
//
// It works on an array of `Total` records, one row to a lane. `sumsExceptMax()` means that each sum
// leaves out the 1 that the maximum contributes. A panel is a buffer of rows that are summed side
// by side, and the tile is the part of the tensor that is in WebAssembly memory.

import { EmptyRows, Formula, Operation } from '../generated/kernels/job';
import { addFused } from './fusion';
import { globalRow, isReduction, job, sumsExceptMax, threadSide } from './job';
import { exp, expOfAny, inlineLog1p, log1p } from './math';
import { bytesOf, fill, lowest, minusInfinity, ones, storeUpTo, VECTOR, zero } from './vector';

/**
 * The byte offsets in a record that holds the totals of one vector of rows. Each field is a vector.
 * Fields with the same offset are never needed at the same time.
 */
export enum Total {
  Max = 0,
  Sum = 16,
  /** The factor or term that normalises the row's results. `finalizeTotals` writes it. */
  Norm = Sum,
  /** Kahan's correction to `Sum`, while a panel is being summed. */
  Compensation = 32,
  /** The logarithm of the whole sum. `finalizeTotals` writes it if `sumsExceptMax()` is true. */
  LogSum = Compensation,
  /**
   * The largest exponential so far, which a panel keeps out of `Sum` if `sumsExceptMax()` is true.
   */
  Largest = 48,
  /**
   * In the narrow strategy, for short rows, each lane holds a `u32` here: the bytes of its
   * row that are computed.
   */
  VisibleBytes = Largest,
  Bytes = 64,
}

/** The number of vectors in a `Total` record. */
export const TOTAL_VECTORS: u32 = Total.Bytes / VECTOR;

/**
 * Returns NaN for a logit of NaN or +Infinity, which leaves its row without probabilities. It
 * returns 0 for any other logit.
 */
// @inline
function nanIfInvalid<T>(logit: v128): v128 {
  const finite = v128.pmax<T>(logit, lowest<T>());
  return v128.sub<T>(finite, finite);
}

/**
 * Adds `exp(sink - max)` to `Sum`. `Max` stays, because the row's exponentials are already computed
 * from it. The sum can overflow only where every probability would underflow.
 */
// @inline
function addToSum<T>(sink: v128, total: usize): void {
  const term = expOfAny<T>(v128.sub<T>(sink, v128.load(total, Total.Max)));
  v128.store(
    total,
    v128.add<T>(v128.add<T>(v128.load(total, Total.Sum), nanIfInvalid<T>(sink)), term),
    Total.Sum,
  );
}

/**
 * Adds the sink to a total whose `Sum` leaves out the term of the maximum. The larger of the sink
 * and `Max` becomes the new `Max`, and the term of the other goes into `Sum`.
 */
// @inline
function addToSumExceptMax<T>(sink: v128, total: usize, invalidMask: v128): void {
  const max = v128.load(total, Total.Max);
  const sumExceptMax = v128.load(total, Total.Sum);
  const top = v128.pmax<T>(max, sink);
  // If both are +Infinity their difference is NaN, so equal values are forced to a difference of 0.
  const below = v128.andnot(v128.sub<T>(v128.pmin<T>(sink, max), top), v128.eq<T>(sink, max));
  const weight = exp<T>(below);
  const rescaled = v128.mul<T>(v128.add<T>(sumExceptMax, ones<T>()), weight);
  const joined = v128.bitselect(rescaled, v128.add<T>(sumExceptMax, weight), v128.gt<T>(sink, max));
  v128.store(total, top, Total.Max);
  v128.store(total, v128.add<T>(joined, v128.and(nanIfInvalid<T>(sink), invalidMask)), Total.Sum);
}

function addSinks<T, S>(totals: usize, firstRow: u32, rows: u32): void {
  const sinks = threadSide();
  const tensor = job.problem.sink.tensor;
  const value = tensor.isSet ? 0 : job.problem.sink.value;
  fill(sinks, bytesOf<T>(rows) + VECTOR, v128.splat<T>(value as T));
  if (tensor.isSet) addFused<T>(job.sink, tensor.type, sinks, globalRow(firstRow), rows);
  // A sink of +Infinity makes a softmax NaN, but `logSumExp` must give +Infinity for it.
  const invalidMask = isReduction() ? zero() : i32x4.splat(-1);
  for (let at: u32 = 0; at < bytesOf<T>(rows); at += VECTOR) {
    let sink = v128.load(sinks + at);
    if (sizeof<S>() > sizeof<T>()) sink = f64x2.promote_low_f32x4(sink);
    if (sumsExceptMax()) addToSumExceptMax<S>(sink, totals + TOTAL_VECTORS * at, invalidMask);
    else addToSum<S>(sink, totals + TOTAL_VECTORS * at);
  }
}

/**
 * Sets each record's `LogSum`. One logarithm is a long dependency chain, so four
 * are computed together.
 */
function takeLogarithms<T>(totals: usize, end: usize): void {
  let total = totals;
  for (; total + 4 * Total.Bytes <= end; total += 4 * Total.Bytes) {
    const a = inlineLog1p<T>(v128.load(total, Total.Sum));
    const b = inlineLog1p<T>(v128.load(total + Total.Bytes, Total.Sum));
    const c = inlineLog1p<T>(v128.load(total + 2 * Total.Bytes, Total.Sum));
    const d = inlineLog1p<T>(v128.load(total + 3 * Total.Bytes, Total.Sum));
    v128.store(total, a, Total.LogSum);
    v128.store(total + Total.Bytes, b, Total.LogSum);
    v128.store(total + 2 * Total.Bytes, c, Total.LogSum);
    v128.store(total + 3 * Total.Bytes, d, Total.LogSum);
  }
  for (; total < end; total += Total.Bytes) {
    v128.store(total, log1p<T>(v128.load(total, Total.Sum)), Total.LogSum);
  }
}

/**
 * Writes the results of `logSumExp`. A `Sum` of -1 marks a row that is empty, or that has +Infinity
 * and no NaN. The result of such a row is the infinity with the sign of its maximum.
 */
// @inline
function storeLogSumExps<T>(totals: usize, firstRow: u32, rows: u32): void {
  const results: usize = job.reduced.results + bytesOf<T>(firstRow);
  const bytes = bytesOf<T>(rows);
  for (let at: u32 = 0, total = totals; at < bytes; at += VECTOR, total += Total.Bytes) {
    const max = v128.load(total, Total.Max);
    const infinite = v128.mul<T>(max, v128.neg<T>(minusInfinity<T>()));
    const finite = v128.add<T>(max, v128.load(total, Total.LogSum));
    const isInfinite = v128.lt<T>(v128.load(total, Total.Sum), zero());
    storeUpTo(results + at, v128.bitselect(infinite, finite, isInfinite), bytes - at);
  }
}

/** Replaces each record's `Sum` with its `Norm`, which `result` in formulas.ts applies. */
// @inline
function takeNorms<T>(formula: Formula, totals: usize, end: usize): void {
  // A lane with all its bits set is a NaN.
  const ofEmpty = i32x4.splat(job.problem.emptyRows === EmptyRows.Zero ? 0 : -1);
  for (let total = totals; total < end; total += Total.Bytes) {
    const sum = v128.load(total, Total.Sum);
    // In a backward operation the norm is the sum itself, except that `sum - sum` makes
    // an infinite one NaN.
    let norm = v128.add<T>(sum, v128.sub<T>(sum, sum));
    if (formula === Formula.Softmax) {
      norm = v128.bitselect(ofEmpty, v128.div<T>(ones<T>(), sum), v128.eq<T>(sum, zero()));
    } else if (formula === Formula.LogSoftmax) {
      norm = v128.bitselect(ofEmpty, v128.load(total, Total.LogSum), v128.lt<T>(sum, zero()));
    }
    v128.store(total, norm, Total.Norm);
  }
}

/**
 * Finalizes the totals of `rows` rows of the tile. For `logSumExp` this writes the results. For
 * `crossEntropy` it leaves `Sum` and `LogSum`, and for every other operation it leaves `Norm`. `T`
 * is the type that the kernels compute in, f32 or f64. `S` is the type of the records, which may be
 * wider if `rows` is 1.
 */
export function finalizeTotals<T, S>(totals: usize, firstRow: u32, rows: u32): void {
  const formula = job.plan.formula;
  const end = totals + TOTAL_VECTORS * ((bytesOf<S>(rows) + VECTOR - 1) & ~(VECTOR - 1));
  if (job.problem.sink.isSet) addSinks<T, S>(totals, firstRow, rows);
  if (sumsExceptMax()) takeLogarithms<S>(totals, end);
  if (job.problem.loss.isSet) return;
  if (job.problem.operation === Operation.LogSumExp) storeLogSumExps<S>(totals, firstRow, rows);
  else if (formula === Formula.Softmax) takeNorms<S>(Formula.Softmax, totals, end);
  else if (formula === Formula.LogSoftmax) takeNorms<S>(Formula.LogSoftmax, totals, end);
  else takeNorms<S>(Formula.SoftmaxBackward, totals, end);
}
