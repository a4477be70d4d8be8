// Reductions of a run of `bytes` bytes of `T`. Each leaves one partial result in every lane.

import { Formula } from '../layout';
import { term } from './formulas';
import { exp } from './math';
import { leading, lowest, storeTail, swapHalves, swapNeighbours, touch, zero } from './vector';

/** It may pass over a NaN, which then reaches the row through the sum. */
// @inline
export function maxOfRun<T>(values: usize, bytes: u32): v128 {
  const end = values + bytes;
  let at = values;
  let max = lowest<T>();
  for (; at + 128 <= end; at += 128) {
    const a = v128.pmax<T>(v128.load(at), v128.load(at, 16));
    const b = v128.pmax<T>(v128.load(at, 32), v128.load(at, 48));
    const c = v128.pmax<T>(v128.load(at, 64), v128.load(at, 80));
    const d = v128.pmax<T>(v128.load(at, 96), v128.load(at, 112));
    max = v128.pmax<T>(max, v128.pmax<T>(v128.pmax<T>(a, b), v128.pmax<T>(c, d)));
  }
  for (; at + 16 <= end; at += 16) max = v128.pmax<T>(max, v128.load(at));
  if (at < end) max = v128.pmax<T>(max, v128.bitselect(v128.load(at), max, leading(u32(end - at))));
  return max;
}

/**
 * Writes `exp(value - max)` to `target` and sums it. Kahan's compensation keeps the error from
 * growing with the length. The arithmetic hides the wait for two other runs, at `next` and `soon`.
 */
// @inline
export function expOfRun<T>(
  values: usize,
  target: usize,
  bytes: u32,
  max: v128,
  next: usize,
  soon: usize,
): v128 {
  let sum = zero();
  let excess = zero();
  let at: u32 = 0;
  for (; at + 128 <= bytes; at += 128) {
    const from = values + at;
    const to = target + at;
    touch(next + at);
    touch(next + at + 64);
    touch(soon + at);
    touch(soon + at + 64);
    // With no store among them, the eight share one load of each constant.
    const a = exp<T>(v128.sub<T>(v128.load(from), max));
    const b = exp<T>(v128.sub<T>(v128.load(from, 16), max));
    const c = exp<T>(v128.sub<T>(v128.load(from, 32), max));
    const d = exp<T>(v128.sub<T>(v128.load(from, 48), max));
    const e = exp<T>(v128.sub<T>(v128.load(from, 64), max));
    const f = exp<T>(v128.sub<T>(v128.load(from, 80), max));
    const g = exp<T>(v128.sub<T>(v128.load(from, 96), max));
    const h = exp<T>(v128.sub<T>(v128.load(from, 112), max));
    v128.store(to, a);
    v128.store(to, b, 16);
    v128.store(to, c, 32);
    v128.store(to, d, 48);
    v128.store(to, e, 64);
    v128.store(to, f, 80);
    v128.store(to, g, 96);
    v128.store(to, h, 112);
    const first = v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d));
    const second = v128.add<T>(v128.add<T>(e, f), v128.add<T>(g, h));
    const addend = v128.sub<T>(v128.add<T>(first, second), excess);
    const total = v128.add<T>(sum, addend);
    excess = v128.sub<T>(v128.sub<T>(total, sum), addend);
    sum = total;
  }
  let rest = zero();
  for (; at < bytes; at += 16) {
    let value = exp<T>(v128.sub<T>(v128.load(values + at), max));
    if (at + 16 <= bytes) v128.store(target + at, value);
    else {
      storeTail(target + at, value, bytes - at);
      value = v128.and(value, leading(bytes - at));
    }
    rest = v128.add<T>(rest, value);
  }
  return v128.add<T>(sum, rest);
}

// @inline
function termAt<T>(formula: Formula, values: usize, gradient: usize, at: u32): v128 {
  return term<T>(formula, v128.load(values + at), v128.load(gradient + at));
}

/** The compensated sum of a backward formula's terms. */
// @inline
export function sumOfRun<T>(formula: Formula, values: usize, gradient: usize, bytes: u32): v128 {
  let sum = zero();
  let excess = zero();
  let at: u32 = 0;
  for (; at + 128 <= bytes; at += 128) {
    const y = values + at;
    const dy = gradient + at;
    const a = v128.add<T>(termAt<T>(formula, y, dy, 0), termAt<T>(formula, y, dy, 16));
    const b = v128.add<T>(termAt<T>(formula, y, dy, 32), termAt<T>(formula, y, dy, 48));
    const c = v128.add<T>(termAt<T>(formula, y, dy, 64), termAt<T>(formula, y, dy, 80));
    const d = v128.add<T>(termAt<T>(formula, y, dy, 96), termAt<T>(formula, y, dy, 112));
    const addend = v128.sub<T>(v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d)), excess);
    const total = v128.add<T>(sum, addend);
    excess = v128.sub<T>(v128.sub<T>(total, sum), addend);
    sum = total;
  }
  let rest = zero();
  for (; at < bytes; at += 16) {
    const value = termAt<T>(formula, values, gradient, at);
    rest = v128.add<T>(rest, at + 16 <= bytes ? value : v128.and(value, leading(bytes - at)));
  }
  return v128.add<T>(sum, rest);
}

// @inline
function combine<T>(isMax: bool, a: v128, b: v128): v128 {
  return isMax ? v128.pmax<T>(a, b) : v128.add<T>(a, b);
}

/** The maximum or the sum of the lanes, in every lane. */
// @inline
export function acrossLanes<T>(isMax: bool, lanes: v128): v128 {
  const pairs = combine<T>(isMax, lanes, swapHalves(lanes));
  return sizeof<T>() === 8 ? pairs : combine<T>(isMax, pairs, swapNeighbours(pairs));
}

// @inline
function foldHalves<T>(isMax: bool, a: v128, b: v128): v128 {
  return combine<T>(isMax, v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
}

/** Reduces as many vectors as `T` has lanes at once: lane `r` is the result of vector `r`. */
// @inline
export function acrossRows<T>(isMax: bool, vectors: usize): v128 {
  const first = foldHalves<T>(isMax, v128.load(vectors), v128.load(vectors, 16));
  if (sizeof<T>() === 8) return first;
  const second = foldHalves<T>(isMax, v128.load(vectors, 32), v128.load(vectors, 48));
  const even = v128.shuffle<f32>(first, second, 0, 2, 4, 6);
  return combine<T>(isMax, even, v128.shuffle<f32>(first, second, 1, 3, 5, 7));
}
