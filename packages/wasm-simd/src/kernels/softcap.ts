// The option `softcap`, which passes each input through `tanh`, and its derivative for the gradient
// of `crossEntropy`. load-store.ts applies both to runs of consecutive elements. `cap.scale` is the
// factor inside the `tanh`.

import { job } from './job';
import { tanhOfMagnitude } from './math';
import {
  minusInfinity,
  multiplyAdd,
  ones,
  signBit,
  storeFour,
  storeUpTo,
  VECTOR,
  zero,
} from './vector';

/** Beyond this argument, `tanh` rounds to 1. */
const MAX_ARGUMENT: f64 = 20;
/**
 * If the magnitude of `cap.scale` is between this number and its inverse, the scale can be
 * multiplied into the constants of `tanh` without overflow.
 */
const MAX_FOLDED: f64 = 1e30;

// @inline
function capped<T>(address: usize, limit: v128, rate: v128, height: v128): v128 {
  const x = v128.load(address);
  const sign = v128.and(x, signBit<T>());
  const size = tanhOfMagnitude<T>(v128.pmin<T>(v128.xor(x, sign), limit), rate);
  const excluded = v128.and(x, v128.eq<T>(x, minusInfinity<T>()));
  return multiplyAdd<T>(size, v128.xor(height, sign), excluded);
}

/**
 * Multiplies by `cap.scale` in a separate pass, for a scale that is 0 or extreme. An input of
 * -Infinity marks an excluded element, so it is kept, and no other input may become -Infinity.
 */
function scaleAhead<T>(source: usize, target: usize, bytes: u32): void {
  for (let at: u32 = 0; at < bytes; at += sizeof<T>()) {
    const x = f64(load<T>(source + at));
    const scaled = max(x * job.problem.cap.scale, -MAX_ARGUMENT);
    store<T>(target + at, (x === -Infinity ? x : scaled) as T);
  }
}

/**
 * Writes `scale · tanh(x · cap.scale)` to `target` for each `x` in `source`. An input of -Infinity
 * stays -Infinity.
 */
export function capRun<T>(source: usize, target: usize, bytes: u32, scale: T): void {
  let from = source;
  let capScale = job.problem.cap.scale;
  if (abs(capScale) > MAX_FOLDED || abs(capScale) < 1 / MAX_FOLDED) {
    scaleAhead<T>(source, target, bytes);
    from = target;
    capScale = 1;
  }
  const limit = v128.splat<T>((MAX_ARGUMENT / abs(capScale)) as T);
  const rate = v128.splat<T>((2 * Math.LOG2E * abs(capScale)) as T);
  const height = v128.splat<T>(copysign<f64>(scale, capScale) as T);
  let at: u32 = 0;
  for (; at + 64 <= bytes; at += 64) {
    const a = capped<T>(from + at, limit, rate, height);
    const b = capped<T>(from + at + 16, limit, rate, height);
    const c = capped<T>(from + at + 32, limit, rate, height);
    storeFour(target + at, a, b, c, capped<T>(from + at + 48, limit, rate, height));
  }
  for (; at < bytes; at += VECTOR) {
    storeUpTo(target + at, capped<T>(from + at, limit, rate, height), bytes - at);
  }
}

/**
 * Multiplies a vector of the gradient by `scale · (1 - t²)`, where `t` is the `tanh`. A `t` of NaN
 * gives a factor of 0, because its element may be masked out.
 */
// @inline
function timesDerivative<T>(tanhAt: usize, gradientAt: usize, scale: v128, one: v128): v128 {
  const t = v128.load(tanhAt);
  const slope = v128.pmax<T>(zero(), v128.sub<T>(one, v128.mul<T>(t, t)));
  return v128.mul<T>(v128.load(gradientAt), v128.mul<T>(slope, scale));
}

export function multiplyByDerivative<T>(tanhs: usize, gradient: usize, bytes: u32): void {
  const scale = v128.splat<T>(job.problem.cap.scale as T);
  const one = ones<T>();
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    storeUpTo(gradient + at, timesDerivative<T>(tanhs + at, gradient + at, scale, one), bytes - at);
  }
}
