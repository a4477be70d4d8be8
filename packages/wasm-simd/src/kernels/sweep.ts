// The sweeps down a cached panel's rows: those that total its columns, and the one that maps them.

import { BAND, Formula, THREAD_CACHE_BYTES } from '../generated/kernels/job';
import { STATE, Total } from './finalize';
import { gradientScale, resultAt, term } from './formulas';
import { job, sumsRest, threadCache } from './job';
import { exp } from './math';
import { ahead, aheadPitch, lineBytes, linesOf, state, width } from './panel';
import {
  addCompensated,
  bytesOf,
  lowest,
  ones,
  prefetch,
  storeFour,
  storeUpTo,
  VECTOR,
  zero,
} from './vector';

/** So few need no compensation, and such an axis is never sliced or folded. */
const FEW_ROWS: u32 = 16;

export enum Sweep {
  Max,
  /** Sums the exponentials but for the largest. */
  Rest,
  /** The same, and replaces the logits with them. */
  RestInPlace,
  /** Sums them all, and replaces the logits. */
  ExpInPlace,
  /** The same, but writes them to the second half of the cache. */
  ExpAside,
  /** Only replaces the logits. */
  ExpAgain,
  Products,
  Gradients,
}

// @inline
function isRest(sweep: Sweep): bool {
  return sweep === Sweep.Rest || sweep === Sweep.RestInPlace;
}

/** One vector's contribution to a sweep. */
// @inline
function visit<T>(sweep: Sweep, address: usize, own: usize): v128 {
  const value = v128.load(address);
  if (sweep === Sweep.Max) return value;
  if (sweep < Sweep.Products) return exp<T>(v128.sub<T>(value, v128.load(own, Total.Max)));
  const formula = sweep === Sweep.Products ? Formula.SoftmaxBackward : Formula.LogSoftmaxBackward;
  return term<T>(formula, value, v128.load(address + THREAD_CACHE_BYTES / 2));
}

/** A rest takes the smaller of each value and the largest before it. `pmin` keeps a NaN value. */
// @inline
function fold<T>(sweep: Sweep, folded: v128, value: v128, own: usize): v128 {
  if (sweep === Sweep.Max) return v128.pmax<T>(folded, value);
  if (!isRest(sweep)) return v128.add<T>(folded, value);
  const largest = v128.load(own, Total.Largest);
  v128.store(own, v128.pmax<T>(largest, value), Total.Largest);
  return v128.add<T>(folded, v128.pmin<T>(value, largest));
}

/** Takes a band's result into the state of its columns. The first band starts that state. */
// @inline
function settle<T>(sweep: Sweep, isFirst: bool, own: usize, folded: v128): void {
  if (sweep === Sweep.Max)
    v128.store(own, isFirst ? folded : v128.pmax<T>(v128.load(own, Total.Max), folded), Total.Max);
  else if (sweep === Sweep.ExpAgain) return;
  else if (isFirst) {
    v128.store(own, folded, Total.Sum);
    v128.store(own, zero(), Total.Compensation);
  } else addCompensated<T>(own + Total.Sum, folded);
}

// @inline
function settleFour<T>(
  sweep: Sweep,
  isFirst: bool,
  own: usize,
  a: v128,
  b: v128,
  c: v128,
  d: v128,
): void {
  settle<T>(sweep, isFirst, own, a);
  settle<T>(sweep, isFirst, own + Total.Bytes, b);
  settle<T>(sweep, isFirst, own + 2 * Total.Bytes, c);
  settle<T>(sweep, isFirst, own + 3 * Total.Bytes, d);
}

/** Folds the cached rows into the state, a band at a time. `exp` hides the wait for the next panel. */
// @inline
export function sweepRows<T>(sweep: Sweep, firstRow: u32, rows: u32): void {
  const pitch = lineBytes<T>();
  const lines = linesOf(rows);
  const replaces = sweep >= Sweep.RestInPlace && sweep <= Sweep.ExpAgain;
  const aside: u32 = sweep === Sweep.ExpAside ? THREAD_CACHE_BYTES / 2 : 0;
  const start = sweep === Sweep.Max ? lowest<T>() : zero();
  const inputPitch = aheadPitch;
  if (isRest(sweep) && (job.tile.depth | firstRow) === 0) {
    for (let at: u32 = 0; at < pitch; at += VECTOR)
      v128.store(state + STATE * at, zero(), Total.Largest);
  }
  for (let row: u32 = 0; row < lines; row += BAND) {
    const isFirst = (job.tile.depth | firstRow | row) === 0;
    const band = threadCache() + row * pitch;
    const end = band + min(BAND, lines - row) * pitch;
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const own = state + STATE * at;
      let next = ahead + row * inputPitch + ((at >> alignof<T>()) << job.plan.elementShift);
      let first = start;
      let second = start;
      let third = start;
      let fourth = start;
      for (let line = band + at; line < end; line += pitch, next += inputPitch) {
        if (sweep >= Sweep.Rest && sweep <= Sweep.ExpAside) prefetch(next);
        const a = visit<T>(sweep, line, own);
        const b = visit<T>(sweep, line + 16, own + Total.Bytes);
        const c = visit<T>(sweep, line + 32, own + 2 * Total.Bytes);
        const d = visit<T>(sweep, line + 48, own + 3 * Total.Bytes);
        if (replaces) storeFour(line + aside, a, b, c, d);
        first = fold<T>(sweep, first, a, own);
        second = fold<T>(sweep, second, b, own + Total.Bytes);
        third = fold<T>(sweep, third, c, own + 2 * Total.Bytes);
        fourth = fold<T>(sweep, fourth, d, own + 3 * Total.Bytes);
      }
      if (isFirst) settleFour<T>(sweep, true, own, first, second, third, fourth);
      else settleFour<T>(sweep, false, own, first, second, third, fourth);
    }
    for (; at < pitch; at += VECTOR) {
      const own = state + STATE * at;
      let folded = start;
      for (let line = band + at; line < end; line += pitch) {
        const value = visit<T>(sweep, line, own);
        if (replaces) storeUpTo(line + aside, value, pitch - at);
        folded = fold<T>(sweep, folded, value, own);
      }
      settle<T>(sweep, isFirst, own, folded);
    }
  }
}

/** `exp` of what loses to the largest logit so far. `pmin` keeps a NaN of its first argument. */
// @inline
function expOfLoser<T>(address: usize, largest: v128, own: usize): v128 {
  return exp<T>(v128.sub<T>(v128.pmin<T>(v128.load(address), largest), v128.load(own, Total.Max)));
}

/** The largest logit is the maximum, unless the rest is to be -1 or NaN. */
// @inline
function withLargest<T>(sum: v128, largest: v128, own: usize): v128 {
  const below = v128.sub<T>(largest, v128.load(own, Total.Max));
  return v128.add<T>(sum, v128.pmax<T>(below, v128.neg<T>(ones<T>())));
}

/** A whole rest, with one `exp` fewer for each column, which counts where there are only a few. */
function sumFewRows<T>(rows: u32): void {
  const pitch = bytesOf<T>(width);
  const end = threadCache() + rows * pitch;
  const nextPitch = aheadPitch;
  const nextStep: u32 = (64 >> alignof<T>()) << job.plan.elementShift;
  let own = state;
  let next = ahead;
  for (
    let top = threadCache();
    top < threadCache() + pitch;
    top += 64, own += 4 * Total.Bytes, next += nextStep
  ) {
    let a = v128.load(top);
    let b = v128.load(top, 16);
    let c = v128.load(top, 32);
    let d = v128.load(top, 48);
    let first = zero();
    let second = first;
    let third = first;
    let fourth = first;
    prefetch(next);
    for (
      let line = top + pitch, later = next + nextPitch;
      line < end;
      line += pitch, later += nextPitch
    ) {
      prefetch(later);
      first = v128.add<T>(first, expOfLoser<T>(line, a, own));
      second = v128.add<T>(second, expOfLoser<T>(line + 16, b, own + Total.Bytes));
      third = v128.add<T>(third, expOfLoser<T>(line + 32, c, own + 2 * Total.Bytes));
      fourth = v128.add<T>(fourth, expOfLoser<T>(line + 48, d, own + 3 * Total.Bytes));
      a = v128.pmax<T>(a, v128.load(line));
      b = v128.pmax<T>(b, v128.load(line, 16));
      c = v128.pmax<T>(c, v128.load(line, 32));
      d = v128.pmax<T>(d, v128.load(line, 48));
    }
    first = withLargest<T>(first, a, own);
    second = withLargest<T>(second, b, own + Total.Bytes);
    third = withLargest<T>(third, c, own + 2 * Total.Bytes);
    fourth = withLargest<T>(fourth, d, own + 3 * Total.Bytes);
    v128.store(own, first, Total.Sum);
    v128.store(own, second, Total.Sum + Total.Bytes);
    v128.store(own, third, Total.Sum + 2 * Total.Bytes);
    v128.store(own, fourth, Total.Sum + 3 * Total.Bytes);
  }
}

/** Whether `sumRows` leaves rests complete, with no largest exponential beside them. */
// @inline
export function sumsFewRows<T>(formula: Formula): bool {
  return sizeof<T>() === 4 && formula === Formula.LogSoftmax && job.problem.length <= FEW_ROWS;
}

export function sumRows<T>(formula: Formula, firstRow: u32, rows: u32): void {
  if (sumsFewRows<T>(formula)) sumFewRows<T>(rows);
  else if (formula === Formula.LogSoftmax) sweepRows<T>(Sweep.Rest, firstRow, rows);
  else if (sumsRest()) sweepRows<T>(Sweep.RestInPlace, firstRow, rows);
  else if (formula === Formula.Softmax) sweepRows<T>(Sweep.ExpInPlace, firstRow, rows);
  else if (formula === Formula.SoftmaxBackward) sweepRows<T>(Sweep.Products, firstRow, rows);
  else sweepRows<T>(Sweep.Gradients, firstRow, rows);
}

/** The result for the vector at offset `at` of a cached row. */
// @inline
function mapVector<T>(formula: Formula, values: usize, own: usize, at: u32, scale: v128): v128 {
  const max = formula === Formula.LogSoftmax ? v128.load(own + STATE * at, Total.Max) : zero();
  const norm = v128.load(own + STATE * at, Total.Norm);
  return resultAt<T>(formula, values + at, values + at + THREAD_CACHE_BYTES / 2, max, norm, scale);
}

// @inline
export function mapRows<T>(formula: Formula, rows: u32, target: usize, targetPitch: u32): void {
  const step = lineBytes<T>();
  const scale = gradientScale<T>();
  const own = state;
  const end = threadCache() + bytesOf<T>(rows * width);
  const targetStep = targetPitch * job.plan.fold;
  for (
    let values = threadCache(), results = target;
    values < end;
    values += step, results += targetStep
  ) {
    const pitch = min(step, u32(end - values));
    let at: u32 = 0;
    for (; at + 64 <= pitch; at += 64) {
      const a = mapVector<T>(formula, values, own, at, scale);
      const b = mapVector<T>(formula, values, own, at + 16, scale);
      const c = mapVector<T>(formula, values, own, at + 32, scale);
      storeFour(results + at, a, b, c, mapVector<T>(formula, values, own, at + 48, scale));
    }
    for (; at < pitch; at += VECTOR) {
      storeUpTo(results + at, mapVector<T>(formula, values, own, at, scale), pitch - at);
    }
  }
}
