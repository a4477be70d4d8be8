// The last step in computing a row's total, which every strategy calls once it has the row's maximum
// and sum. The step adds the `sink` logit, takes the logarithm without losing the digits of a nearly
// certain row, and applies `emptyRows`. It works on an array of `Total` records, one row to a lane.

import { EmptyRows, Formula, Operation } from '../generated/kernels/job';
import { addFused } from './fusion';
import { globalRow, isReduction, job, sumsRest, threadSide } from './job';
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
  /** The logarithm of the whole sum. `finalizeTotals` writes it if `sumsRest()` is true. */
  LogSum = Compensation,
  /** The largest exponential so far, which a panel keeps out of `Sum` if `sumsRest()` is true. */
  Largest = 48,
  /** In the narrow strategy, each lane holds a `u32` here: the bytes of its row that are computed. */
  VisibleBytes = Largest,
  Bytes = 64,
}

/** The number of vectors in a `Total` record. */
export const STATE: u32 = Total.Bytes / VECTOR;

/** NaN for a logit that leaves its row without probabilities, and otherwise 0. */
// @inline
function spoiling<T>(logit: v128): v128 {
  const finite = v128.pmax<T>(logit, lowest<T>());
  return v128.sub<T>(finite, finite);
}

/** The exponentials keep their maximum. The total overflows only where every result underflows. */
// @inline
function joinTotal<T>(sink: v128, own: usize): void {
  const term = expOfAny<T>(v128.sub<T>(sink, v128.load(own, Total.Max)));
  v128.store(
    own,
    v128.add<T>(v128.add<T>(v128.load(own, Total.Sum), spoiling<T>(sink)), term),
    Total.Sum,
  );
}

/** The larger of the sink and the maximum is the new maximum, and the other joins the rest. */
// @inline
function joinRest<T>(sink: v128, own: usize, spoils: v128): void {
  const max = v128.load(own, Total.Max);
  const rest = v128.load(own, Total.Sum);
  const top = v128.pmax<T>(max, sink);
  // Two of +Infinity are 0 apart.
  const below = v128.andnot(v128.sub<T>(v128.pmin<T>(sink, max), top), v128.eq<T>(sink, max));
  const weight = exp<T>(below);
  const rescaled = v128.mul<T>(v128.add<T>(rest, ones<T>()), weight);
  const joined = v128.bitselect(rescaled, v128.add<T>(rest, weight), v128.gt<T>(sink, max));
  v128.store(own, top, Total.Max);
  v128.store(own, v128.add<T>(joined, v128.and(spoiling<T>(sink), spoils)), Total.Sum);
}

function addSinks<T, S>(totals: usize, firstRow: u32, rows: u32): void {
  const sinks = threadSide();
  const tensor = job.problem.sink.tensor;
  const value = tensor.isSet ? 0 : job.problem.sink.value;
  fill(sinks, bytesOf<T>(rows) + VECTOR, v128.splat<T>(value as T));
  if (tensor.isSet) addFused<T>(job.sink, tensor.type, sinks, globalRow(firstRow), rows);
  // A sink of +Infinity makes a softmax NaN, but `logSumExp` must give +Infinity for it.
  const spoils = isReduction() ? zero() : i32x4.splat(-1);
  for (let at: u32 = 0; at < bytesOf<T>(rows); at += VECTOR) {
    let sink = v128.load(sinks + at);
    if (sizeof<S>() > sizeof<T>()) sink = f64x2.promote_low_f32x4(sink);
    if (sumsRest()) joinRest<S>(sink, totals + STATE * at, spoils);
    else joinTotal<S>(sink, totals + STATE * at);
  }
}

/** Sets each record's `LogSum`. One logarithm is a long dependency chain, so four are interleaved. */
function takeLogarithms<T>(totals: usize, end: usize): void {
  let own = totals;
  for (; own + 4 * Total.Bytes <= end; own += 4 * Total.Bytes) {
    const a = inlineLog1p<T>(v128.load(own, Total.Sum));
    const b = inlineLog1p<T>(v128.load(own + Total.Bytes, Total.Sum));
    const c = inlineLog1p<T>(v128.load(own + 2 * Total.Bytes, Total.Sum));
    const d = inlineLog1p<T>(v128.load(own + 3 * Total.Bytes, Total.Sum));
    v128.store(own, a, Total.LogSum);
    v128.store(own + Total.Bytes, b, Total.LogSum);
    v128.store(own + 2 * Total.Bytes, c, Total.LogSum);
    v128.store(own + 3 * Total.Bytes, d, Total.LogSum);
  }
  for (; own < end; own += Total.Bytes) {
    v128.store(own, log1p<T>(v128.load(own, Total.Sum)), Total.LogSum);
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
  for (let at: u32 = 0, own = totals; at < bytes; at += VECTOR, own += Total.Bytes) {
    const max = v128.load(own, Total.Max);
    const infinite = v128.mul<T>(max, v128.neg<T>(minusInfinity<T>()));
    const finite = v128.add<T>(max, v128.load(own, Total.LogSum));
    const isInfinite = v128.lt<T>(v128.load(own, Total.Sum), zero());
    storeUpTo(results + at, v128.bitselect(infinite, finite, isInfinite), bytes - at);
  }
}

/** Replaces each record's `Sum` with its `Norm`, which `result` in formulas.ts applies. */
// @inline
function takeNorms<T>(formula: Formula, totals: usize, end: usize): void {
  // A lane with all its bits set is a NaN.
  const ofEmpty = i32x4.splat(job.problem.emptyRows === EmptyRows.Zero ? 0 : -1);
  for (let own = totals; own < end; own += Total.Bytes) {
    const sum = v128.load(own, Total.Sum);
    // Going backward the norm is the sum itself, except that `sum - sum` makes an infinite one NaN.
    let norm = v128.add<T>(sum, v128.sub<T>(sum, sum));
    if (formula === Formula.Softmax) {
      norm = v128.bitselect(ofEmpty, v128.div<T>(ones<T>(), sum), v128.eq<T>(sum, zero()));
    } else if (formula === Formula.LogSoftmax) {
      norm = v128.bitselect(ofEmpty, v128.load(own, Total.LogSum), v128.lt<T>(sum, zero()));
    }
    v128.store(own, norm, Total.Norm);
  }
}

/**
 * Finalizes the totals of `rows` rows of the tile. For `logSumExp` this writes the results. For
 * `crossEntropy` it leaves `Sum` and `LogSum`, and for every other operation it leaves `Norm`.
 * `T` is the compute type. `S` is the type of the records, which may be wider if `rows` is 1.
 */
export function finalizeTotals<T, S>(totals: usize, firstRow: u32, rows: u32): void {
  const formula = job.plan.formula;
  const end = totals + STATE * ((bytesOf<S>(rows) + VECTOR - 1) & ~(VECTOR - 1));
  if (job.problem.sink.isSet) addSinks<T, S>(totals, firstRow, rows);
  if (sumsRest()) takeLogarithms<S>(totals, end);
  if (job.problem.loss.isSet) return;
  if (job.problem.operation === Operation.LogSumExp) storeLogSumExps<S>(totals, firstRow, rows);
  else if (formula === Formula.Softmax) takeNorms<S>(Formula.Softmax, totals, end);
  else if (formula === Formula.LogSoftmax) takeNorms<S>(Formula.LogSoftmax, totals, end);
  else takeNorms<S>(Formula.SoftmaxBackward, totals, end);
}
