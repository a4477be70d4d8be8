// Converts runs of elements between the types that tensors are stored in and the type `T` that the
// kernels compute in, which is f32 or f64.

import { DataType } from '../generated/kernels/job';
import { bytesOf, storeFour, storeUpTo, VECTOR, zero } from './vector';

enum Bits {
  Sign,
  Magnitude,
  Exponent,
  HalfFields,
  HalfRebias,
  HalfUnscale,
  HalfSmallestNormal,
  HalfOverflow,
  HalfRounder,
  HalfFirstExponent,
  HalfNaN,
  HalfSign,
  BFloat16Rounder,
  BFloat16NaN,
  One,
}

const BITS = memory.data<u32>(
  [
    0x80000000,
    0x7fffffff,
    0x7f800000,
    0x7fff << 13,
    224 << 23,
    (127 - 112) << 23,
    (127 - 14) << 23,
    (127 + 16) << 23,
    13 << 23,
    (127 - 14) << 10,
    0x7e00,
    0x8000,
    0x7fff,
    0x7fc00000,
    1,
  ],
  16,
);

// @inline
function bits(index: Bits): v128 {
  return v128.load32_splat(BITS + index * 4);
}

/** Returns the base-2 logarithm of the size of one element, in bytes. */
// @inline
export function sizeShift(type: DataType): u32 {
  if (type === DataType.Float32 || type === DataType.Int32) return 2;
  if (type === DataType.Float64 || type === DataType.Int64) return 3;
  return type === DataType.Bool ? 0 : 1;
}

/**
 * Converts four float16, sign-extended to 32 bits, to float32. No step produces a float32
 * subnormal, which some processors handle very slowly.
 */
// @inline
function widenHalf(signExtended: v128): v128 {
  const shifted = i32x4.shl(signExtended, 13);
  // This addition maps float16's largest exponent to float32's, so Infinity and NaN survive the
  // multiplication that corrects the exponent's bias.
  const raised = i32x4.add(v128.and(shifted, bits(Bits.HalfFields)), bits(Bits.HalfRebias));
  const normal = f32x4.mul(raised, bits(Bits.HalfUnscale));
  // A subnormal float16 has no implicit leading 1, and this expression removes it. Its result is
  // smaller than `normal` only for subnormals, so `pmin` picks the right one.
  const subnormal = f32x4.sub(f32x4.add(normal, normal), bits(Bits.HalfSmallestNormal));
  return v128.or(f32x4.pmin(normal, subnormal), v128.and(shifted, bits(Bits.Sign)));
}

/**
 * Converts four float32 to float16 bits. It rounds to nearest even by adding a power of two whose
 * unit in the last place equals that of the float16 result.
 */
// @inline
function narrowHalf(value: v128): v128 {
  const size = f32x4.pmin(v128.and(value, bits(Bits.Magnitude)), bits(Bits.HalfOverflow));
  const exponent = i32x4.max_s(v128.and(size, bits(Bits.Exponent)), bits(Bits.HalfSmallestNormal));
  const rounder = i32x4.add(exponent, bits(Bits.HalfRounder));
  const mantissa = i32x4.sub(f32x4.add(size, rounder), rounder);
  const field = i32x4.sub(i32x4.shr_u(exponent, 13), bits(Bits.HalfFirstExponent));
  // Only a NaN gives bits above `HalfNaN`, so the minimum turns every NaN into that one.
  const magnitude = i32x4.min_u(i32x4.add(field, mantissa), bits(Bits.HalfNaN));
  return v128.or(magnitude, v128.and(i32x4.shr_u(value, 16), bits(Bits.HalfSign)));
}

// @inline
function narrowBFloat16(value: v128): v128 {
  // NaNs are clamped to one bit pattern first, as rounding could carry a large payload into the
  // sign bit.
  const safe = i32x4.min_u(v128.and(value, bits(Bits.Magnitude)), bits(Bits.BFloat16NaN));
  const odd = v128.and(i32x4.shr_u(safe, 16), bits(Bits.One));
  const rounded = i32x4.add(i32x4.add(safe, bits(Bits.BFloat16Rounder)), odd);
  return i32x4.shr_u(v128.or(rounded, v128.and(value, bits(Bits.Sign))), 16);
}

/** Loads one vector of `T` from elements that are stored as `type`. */
// @inline
function loadAs<T>(type: DataType, address: usize): v128 {
  if (type === DataType.Float64) {
    if (sizeof<T>() === 8) return v128.load(address);
    const low = f32x4.demote_f64x2_zero(v128.load(address));
    return v128.shuffle<f64>(low, f32x4.demote_f64x2_zero(v128.load(address, 16)), 0, 2);
  }
  let single: v128;
  if (type === DataType.Float32) single = v128.load(address);
  else if (type === DataType.Float16) single = widenHalf(v128.load16x4_s(address));
  else single = i32x4.shl(v128.load16x4_u(address), 16);
  return sizeof<T>() === 4 ? single : f64x2.promote_low_f32x4(single);
}

// @inline
function mergeVector<T>(
  type: DataType,
  adds: bool,
  source: usize,
  target: usize,
  scale: v128,
): v128 {
  const value = loadAs<T>(type, source);
  return adds ? v128.add<T>(v128.load(target), value) : v128.mul<T>(value, scale);
}

// @inline
function mergeRun<T>(
  type: DataType,
  adds: bool,
  source: usize,
  target: usize,
  count: u32,
  scale: v128,
): void {
  const step = (VECTOR / sizeof<T>()) << sizeShift(type);
  const end = target + bytesOf<T>(count);
  let from = source;
  let to = target;
  for (; to + 4 * VECTOR <= end; to += 4 * VECTOR, from += 4 * step) {
    const a = mergeVector<T>(type, adds, from, to, scale);
    const b = mergeVector<T>(type, adds, from + step, to + 16, scale);
    const c = mergeVector<T>(type, adds, from + 2 * step, to + 32, scale);
    const d = mergeVector<T>(type, adds, from + 3 * step, to + 48, scale);
    storeFour(to, a, b, c, d);
  }
  for (; to < end; to += VECTOR, from += step) {
    storeUpTo(to, mergeVector<T>(type, adds, from, to, scale), u32(end - to));
  }
}

/**
 * Calls `mergeRun` with a constant `type`, so that inlining produces a separate loop for each type.
 */
// @inline
function mergeAny<T>(
  type: DataType,
  adds: bool,
  source: usize,
  target: usize,
  count: u32,
  scale: v128,
): void {
  if (type === DataType.Float32) mergeRun<T>(DataType.Float32, adds, source, target, count, scale);
  else if (type === DataType.Float16)
    mergeRun<T>(DataType.Float16, adds, source, target, count, scale);
  else if (type === DataType.Bfloat16)
    mergeRun<T>(DataType.Bfloat16, adds, source, target, count, scale);
  else mergeRun<T>(DataType.Float64, adds, source, target, count, scale);
}

/**
 * Converts `count` elements of `type` to `T`, and writes them to `target` multiplied by `scale`.
 */
export function widen<T>(type: DataType, source: usize, target: usize, count: u32, scale: T): void {
  mergeAny<T>(type, false, source, target, count, v128.splat<T>(scale));
}

/** Converts `count` elements of `type` to `T`, and adds them to `target`. */
export function accumulate<T>(type: DataType, source: usize, target: usize, count: u32): void {
  mergeAny<T>(type, true, source, target, count, zero());
}

/** Adds the single element at `source` to each of the `count` elements at `target`. */
export function accumulateOne<T>(type: DataType, source: usize, target: usize, count: u32): void {
  const value = v128.splat<T>(v128.extract_lane<T>(loadAs<T>(type, source), 0));
  const bytes = bytesOf<T>(count);
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    storeUpTo(target + at, v128.add<T>(v128.load(target + at), value), bytes - at);
  }
}

// @inline
function narrowEight(type: DataType, source: usize): v128 {
  const low = v128.load(source);
  const high = v128.load(source, 16);
  if (type === DataType.Float16) return i16x8.narrow_i32x4_u(narrowHalf(low), narrowHalf(high));
  return i16x8.narrow_i32x4_u(narrowBFloat16(low), narrowBFloat16(high));
}

// @inline
function narrowRun(type: DataType, source: usize, target: usize, count: u32): void {
  let at: u32 = 0;
  for (; at + 16 <= count; at += 16) {
    const first = narrowEight(type, source + at * 4);
    const second = narrowEight(type, source + at * 4 + 32);
    v128.store(target + at * 2, first);
    v128.store(target + at * 2, second, 16);
  }
  for (; at < count; at += 8) {
    let halves = narrowEight(type, source + at * 4);
    const remaining = count - at;
    if (remaining >= 2) storeUpTo(target + at * 2, halves, (remaining & ~1) * 2);
    if (remaining < 8 && (remaining & 1) !== 0) {
      halves = narrowEight(type, source + (count - 1) * 4);
      v128.store16_lane(target + (count - 1) * 2, halves, 0);
    }
  }
}

/**
 * Stores `count` values of `T` as `type`, which is either `T` itself or, if `T` is f32, a 16-bit
 * type.
 */
export function narrow<T>(type: DataType, source: usize, target: usize, count: u32): void {
  if (sizeof<T>() === 4 && type === DataType.Float16)
    narrowRun(DataType.Float16, source, target, count);
  else if (sizeof<T>() === 4 && type === DataType.Bfloat16) {
    narrowRun(DataType.Bfloat16, source, target, count);
  } else widen<T>(type, source, target, count, 1 as T);
}
