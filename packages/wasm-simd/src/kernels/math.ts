// Vector versions of exp, tanh and log1p. `exp(d)` is computed as `2^n · 2^f`, where `n` is a whole
// number and `f` is in [-0.5, 0.5]. tools/fit-exp fits the coefficients for `2^f`. Errors are given
// in u, the unit roundoff.

import { multiplyAdd, ones } from './vector';

enum Exp {
  Log2E,
  /**
   * Adding this constant rounds a number to a whole number `n`, and leaves the biased exponent of
   * 2^n in the lowest bits.
   */
  Magic,
  /**
   * The lower clamps: `MinPower` for `n + f`, and `MinArgument` for `d`. At either, the biased
   * exponent is 0, so the result is exactly 0.
   */
  MinPower,
  MinArgument,
  /** The upper clamp. At this argument the biased exponent is that of Infinity. */
  MaxArgument,
  /**
   * The remaining entries are the coefficients in `2^f = (E + O) / (E - O)`, with the even part
   * `E = a0 + a1·f² + …` and the odd part `O = f·(c0 + c1·f² + …)`.
   */
  A0,
  A1,
  C0,
  A2,
  C1,
}

const EXP_32 = memory.data<f32>(
  [
    Math.LOG2E as f32,
    12583039,
    -127,
    -88,
    88.7,
    360.8753356933594,
    17.33400535583496,
    125.06985473632812,
  ],
  16,
);
const EXP_64 = memory.data<f64>(
  [
    Math.LOG2E,
    6755399441056767,
    -1023,
    -709,
    709.7,
    189154.54386475214,
    10097.462429791867,
    65555.96938497771,
    43.30251336363217,
    874.8002177317534,
  ],
  16,
);
/**
 * The coefficients of a polynomial for `2^f`. With fused multiply-adds it is faster than the
 * rational form.
 */
const POLYNOMIAL = memory.data<f32>(
  [
    1, 0.6931470036506653, 0.24022242426872253, 0.05550733581185341, 0.009671512991189957,
    0.0013264729641377926,
  ],
  16,
);

// @inline
function constant<T>(index: Exp): v128 {
  return v128.load_splat<T>((sizeof<T>() === 4 ? EXP_32 : EXP_64) + index * sizeof<T>());
}

// @inline
function coefficient(degree: i32): v128 {
  return v128.load32_splat(POLYNOMIAL + degree * 4);
}

// @inline
function evenPart<T>(square: v128): v128 {
  let even = constant<T>(Exp.A1);
  if (sizeof<T>() === 8) even = multiplyAdd<T>(square, constant<T>(Exp.A2), even);
  return multiplyAdd<T>(square, even, constant<T>(Exp.A0));
}

// @inline
function oddPart<T>(f: v128, square: v128): v128 {
  let odd = v128.add<T>(square, constant<T>(sizeof<T>() === 4 ? Exp.C0 : Exp.C1));
  if (sizeof<T>() === 8) odd = multiplyAdd<T>(square, odd, constant<T>(Exp.C0));
  return v128.mul<T>(odd, f);
}

/**
 * Returns `2^f` for `f` in [-0.5, 0.5], with an error of at most 1.7 u. The result for 0 is exactly
 * 1.
 */
// @inline
function exp2Fraction<T>(f: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD && sizeof<T>() === 4) {
    let p = multiplyAdd<T>(coefficient(5), f, coefficient(4));
    p = multiplyAdd<T>(p, f, coefficient(3));
    p = multiplyAdd<T>(p, f, coefficient(2));
    p = multiplyAdd<T>(p, f, coefficient(1));
    return multiplyAdd<T>(p, f, coefficient(0));
  }
  const square = v128.mul<T>(f, f);
  const even = evenPart<T>(square);
  const odd = oddPart<T>(f, square);
  return v128.div<T>(v128.add<T>(even, odd), v128.sub<T>(even, odd));
}

// @inline
function powerOfTwo<T>(rounded: v128): v128 {
  return sizeof<T>() === 4 ? i32x4.shl(rounded, 23) : i64x2.shl(rounded, 52);
}

/**
 * The first step of `exp` clamps the argument from below. Without relaxed SIMD it also multiplies
 * it by log2(e), which the relaxed build does in the later steps' multiply-adds. `pmax` returns its
 * first operand if that is NaN, so a NaN passes through.
 */
// @inline
export function clampArgument<T>(d: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.pmax<T>(d, constant<T>(Exp.MinArgument));
  return v128.pmax<T>(v128.mul<T>(d, constant<T>(Exp.Log2E)), constant<T>(Exp.MinPower));
}

/**
 * The second step of `exp` rounds `d · log2(e)` to the whole number `n`, whose biased exponent it
 * returns in the lowest bits.
 */
// @inline
export function wholePower<T>(clamped: v128): v128 {
  const magic = constant<T>(Exp.Magic);
  if (ASC_FEATURE_RELAXED_SIMD) return multiplyAdd<T>(clamped, constant<T>(Exp.Log2E), magic);
  return v128.add<T>(clamped, magic);
}

/** The third step of `exp` returns `f = d · log2(e) - n`, which is in [-0.5, 0.5]. */
// @inline
export function fractionalPower<T>(clamped: v128, whole: v128): v128 {
  const minusWhole = v128.sub<T>(constant<T>(Exp.Magic), whole);
  if (ASC_FEATURE_RELAXED_SIMD) return multiplyAdd<T>(clamped, constant<T>(Exp.Log2E), minusWhole);
  return v128.add<T>(clamped, minusWhole);
}

// @inline
export function expOfPowers<T>(whole: v128, fraction: v128): v128 {
  return v128.mul<T>(exp2Fraction<T>(fraction), powerOfTwo<T>(whole));
}

/**
 * Returns `exp(d)` for `d` up to `Exp.MaxArgument`. A result below the normal range may be flushed
 * to 0.
 */
// @inline
export function exp<T>(d: v128): v128 {
  const clamped = clampArgument<T>(d);
  const whole = wholePower<T>(clamped);
  return expOfPowers<T>(whole, fractionalPower<T>(clamped, whole));
}

/** Returns `exp(x)` for any `x`, including one so large that the result is Infinity. */
// @inline
export function expOfAny<T>(x: v128): v128 {
  return exp<T>(v128.pmin<T>(x, constant<T>(Exp.MaxArgument)));
}

/**
 * The constants of `tanh`. The first is like `Exp.Magic`, but gives the exponent of 2^(n - 1). The
 * second is 0.5.
 */
const TANH_32 = memory.data<f32>([12583038, 0.5], 16);
const TANH_64 = memory.data<f64>([6755399441056766, 0.5], 16);

/**
 * Returns `tanh(a)` within 4 u, for `a` from 0 to 20 or NaN. The argument is given by
 * `exp(2a) = 2^(size · rate)`. Writing that as `2^n · (E + O) / (E - O)`, with the polynomials of
 * `Exp`, gives `tanh(a) = (q + O) / (q + E)`, where `q = (2^n - 1) / 2 · (E + O)`. Near 0 this is
 * `O / E`, so nothing cancels. The result never exceeds 1, because `O < E`.
 */
// @inline
export function tanhOfMagnitude<T>(size: v128, rate: v128): v128 {
  const constants = sizeof<T>() === 4 ? TANH_32 : TANH_64;
  const magic = v128.load_splat<T>(constants);
  const whole = multiplyAdd<T>(size, rate, magic);
  const f = multiplyAdd<T>(size, rate, v128.sub<T>(magic, whole));
  const square = v128.mul<T>(f, f);
  const even = evenPart<T>(square);
  const odd = oddPart<T>(f, square);
  const half = v128.sub<T>(powerOfTwo<T>(whole), v128.load_splat<T>(constants + sizeof<T>()));
  const sum = v128.add<T>(even, odd);
  return v128.div<T>(multiplyAdd<T>(half, sum, odd), multiplyAdd<T>(half, sum, even));
}

/**
 * The coefficients of `atanh(s) / s` as a series in s². The logarithm keeps s² below 0.03, so each
 * term adds five bits of accuracy.
 */
const ATANH = memory.data<f64>([
  1.0,
  1.0 / 3,
  1.0 / 5,
  1.0 / 7,
  1.0 / 9,
  1.0 / 11,
  1.0 / 13,
  1.0 / 15,
  1.0 / 17,
  1.0 / 19,
]);

const SQRT_HALF = memory.data<f32>([Math.SQRT1_2 as f32]);
/**
 * The constants of the float32 logarithm: ln 2, and then the first five `ATANH` coefficients,
 * doubled.
 */
const LOG_32 = memory.data<f32>([Math.LN2 as f32, 2, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9]);

/**
 * Returns the `s` for which `1 + x = power · (1 + s) / (1 - s)`, so that
 * `log(1 + x) = log(power) + 2·atanh(s)`. It never computes `1 + x`, which would lose the digits of
 * a small `x`.
 */
// @inline
function atanhArgument<T>(x: v128, power: v128): v128 {
  const above = v128.sub<T>(x, v128.sub<T>(power, ones<T>()));
  return v128.div<T>(above, v128.add<T>(x, v128.add<T>(power, ones<T>())));
}

// @inline
function log1pSingle(x: v128): v128 {
  const one = ones<f32>();
  const exponent = i32x4.shr_s(i32x4.sub(f32x4.add(x, one), v128.load32_splat(SQRT_HALF)), 23);
  const s = atanhArgument<f32>(x, i32x4.add(one, i32x4.shl(exponent, 23)));
  const square = f32x4.mul(s, s);
  let series = multiplyAdd<f32>(
    v128.load32_splat(LOG_32, 20),
    square,
    v128.load32_splat(LOG_32, 16),
  );
  series = multiplyAdd<f32>(series, square, v128.load32_splat(LOG_32, 12));
  series = multiplyAdd<f32>(series, square, v128.load32_splat(LOG_32, 8));
  series = multiplyAdd<f32>(series, square, v128.load32_splat(LOG_32, 4));
  const whole = f32x4.mul(f32x4.convert_i32x4_s(exponent), v128.load32_splat(LOG_32));
  return multiplyAdd<f32>(s, series, whole);
}

function log1pDouble(x: v128): v128 {
  const raised = v128.mul<f64>(v128.add<f64>(x, ones<f64>()), v128.splat<f64>(Math.SQRT2));
  const exponentBits = i64x2.shr_u(raised, 52);
  const magic = constant<f64>(Exp.Magic);
  const withoutBias = v128.add<f64>(magic, constant<f64>(Exp.MinPower));
  const exponent = v128.sub<f64>(v128.or(withoutBias, exponentBits), magic);
  const s = atanhArgument<f64>(x, powerOfTwo<f64>(exponentBits));
  const square = v128.mul<f64>(s, s);
  let series = v128.splat<f64>(0);
  for (let term = 9; term >= 0; term--) {
    series = multiplyAdd<f64>(series, square, v128.splat<f64>(load<f64>(ATANH + term * 8)));
  }
  const ofMantissa = v128.mul<f64>(v128.add<f64>(s, s), series);
  return multiplyAdd<f64>(exponent, v128.splat<f64>(Math.LN2), ofMantissa);
}

/** Returns `log(1 + x)`. `x` must be NaN, or finite and at least 0. */
// @inline
export function inlineLog1p<T>(x: v128): v128 {
  return sizeof<T>() === 4 ? log1pSingle(x) : log1pDouble(x);
}

/**
 * A version of `inlineLog1p` that is not inlined. It keeps the module small, and serves everywhere
 * but the hottest loop.
 */
export function log1p<T>(x: v128): v128 {
  return inlineLog1p<T>(x);
}
