// Applies a bias, a mask or dropout to a run of consecutive values. In each function, `global` is
// the index of the run's first element in the whole tensor. `job` is the struct of parameters that
// the kernels are given.

import { DataType, Fused } from '../generated/kernels/job';
import { accumulate, accumulateOne, sizeShift } from './convert';
import { job } from './job';
import { bytesOf, fill, storeFour, storeUpTo, VECTOR, zero } from './vector';

/**
 * `locate` sets this to the number of elements, from `global` on, for which the bias or mask stays
 * contiguous, or stays at one value.
 */
let span: u32 = 0;
/**
 * `locate` sets this to true if the operand is contiguous for the next `span` elements, and to
 * false if it repeats one value.
 */
let advances: bool = false;

/**
 * Returns the address of the broadcast operand's value for the element at index `global`. It also
 * sets `span` and `advances`.
 */
function locate(operand: Fused, type: DataType, global: u32): usize {
  const terms = i32(operand.terms.count);
  const shift = sizeShift(type);
  let address: usize = operand.base;
  span = u32.MAX_VALUE;
  advances = false;
  for (let term = terms - 1; term >= 0; term--) {
    const divisor = operand.terms.item(term).divisor;
    const size = operand.terms.item(term).size;
    const step = divisor === 1 ? global : global / divisor;
    const position = step % size;
    const nextStep = (u64(step) + 1) * divisor;
    advances = divisor === 1;
    span = advances ? size - position : u32(nextStep - global);
    address += (position * operand.terms.item(term).stride) << shift;
  }
  return address;
}

export function addFused<T>(
  operand: Fused,
  type: DataType,
  values: usize,
  global: u32,
  count: u32,
): void {
  for (let done: u32 = 0; done < count; ) {
    const source = locate(operand, type, global + done);
    const length = min(span, count - done);
    if (advances) accumulate<T>(type, source, values + bytesOf<T>(done), length);
    else accumulateOne<T>(type, source, values + bytesOf<T>(done), length);
    done += length;
  }
}

/**
 * Converts four 32-bit comparison results to the lanes of `T`. For f64, only the first two are
 * used.
 */
// @inline
function toLanes<T>(flags: v128): v128 {
  return sizeof<T>() === 4 ? flags : i64x2.extend_low_i32x4_s(flags);
}

/**
 * Reads four mask elements, and returns a vector with all bits set in each 32-bit lane whose
 * element is zero.
 */
// @inline
function excluded(type: DataType, mask: usize): v128 {
  if (type === DataType.Int32) return i32x4.eq(v128.load(mask), zero());
  if (type === DataType.Bool) {
    return i32x4.eq(i32x4.extend_low_i16x8_u(v128.load8x8_u(mask)), zero());
  }
  const low = i64x2.eq(v128.load(mask), zero());
  return v128.shuffle<f32>(low, i64x2.eq(v128.load(mask, 16), zero()), 0, 2, 4, 6);
}

// @inline
function maskVectors<T>(type: DataType, mask: usize, values: usize, count: u32, blank: v128): void {
  const bytes = bytesOf<T>(count);
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    const flags = toLanes<T>(excluded(type, mask + ((at >> alignof<T>()) << sizeShift(type))));
    storeUpTo(values + at, v128.bitselect(blank, v128.load(values + at), flags), bytes - at);
  }
}

// @inline
function keepsNext64(mask: usize): bool {
  const first = i8x16.min_u(v128.load(mask), v128.load(mask, 16));
  const second = i8x16.min_u(v128.load(mask, 32), v128.load(mask, 48));
  return i8x16.all_true(i8x16.min_u(first, second));
}

/**
 * Applies a mask of bytes. Real masks keep or exclude long stretches, so 64 or 16 bytes are tested
 * at once, and only a mixed group is applied element by element.
 */
function maskByBytes<T>(mask: usize, values: usize, count: u32, blank: v128): void {
  let at: u32 = 0;
  while (at < count && keepsNext64(mask + at)) at += 64;
  for (; at < count; at += 16) {
    const group = v128.load(mask + at);
    const target = values + bytesOf<T>(at);
    if (i8x16.all_true(group)) {
      while (at + 16 < count && keepsNext64(mask + at + 16)) at += 64;
    } else if (v128.any_true(group) || at + 16 > count) {
      maskVectors<T>(DataType.Bool, mask + at, target, min<u32>(16, count - at), blank);
    } else {
      storeFour(target, blank, blank, blank, blank);
      if (sizeof<T>() === 8) storeFour(target + 64, blank, blank, blank, blank);
    }
  }
}

/** Replaces each value that the job's mask excludes with `blank`. */
export function applyMask<T>(values: usize, global: u32, count: u32, blank: v128): void {
  const type = job.problem.mask.type;
  for (let done: u32 = 0; done < count; ) {
    const mask = locate(job.mask, type, global + done);
    const length = min(span, count - done);
    const target = values + bytesOf<T>(done);
    if (!advances) {
      if (i32x4.extract_lane(excluded(type, mask), 0)) fill(target, bytesOf<T>(length), blank);
    } else if (type === DataType.Bool) maskByBytes<T>(mask, target, length, blank);
    else if (type === DataType.Int32) maskVectors<T>(DataType.Int32, mask, target, length, blank);
    else maskVectors<T>(DataType.Int64, mask, target, length, blank);
    done += length;
  }
}

const MIXER = memory.data<u32>([0, 1, 2, 3, 0x85ebca6b, 0xc2b2ae35], 16);

// @inline
export function mix(bits: v128): v128 {
  const first = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), v128.load32_splat(MIXER, 16));
  const second = i32x4.mul(v128.xor(first, i32x4.shr_u(first, 13)), v128.load32_splat(MIXER, 20));
  return v128.xor(second, i32x4.shr_u(second, 16));
}

/**
 * Scales the kept values, and zeroes the dropped ones. A dropped probability is multiplied by 0, so
 * that a NaN stays NaN. A dropped gradient becomes 0 whatever it was.
 */
export function applyDropout<T>(values: usize, global: u32, count: u32, isGradient: bool): void {
  const keyLow = i32x4.splat(u32(job.problem.dropout.key));
  const keyHigh = i32x4.splat(u32(job.problem.dropout.key >> 32));
  const threshold = i32x4.splat(job.problem.dropout.threshold);
  const gain = v128.splat<T>(job.problem.dropout.gain as T);
  const spared = i32x4.splat(isGradient ? 0 : -1);
  const step = i32x4.splat(VECTOR / sizeof<T>());
  const bytes = bytesOf<T>(count);
  let index = i32x4.add(i32x4.splat(global), v128.load(MIXER));
  for (let at: u32 = 0; at < bytes; at += VECTOR) {
    const bits = mix(i32x4.add(mix(v128.xor(index, keyLow)), keyHigh));
    const kept = toLanes<T>(i32x4.ge_u(bits, threshold));
    const value = v128.and(v128.load(values + at), v128.or(kept, spared));
    storeUpTo(values + at, v128.mul<T>(value, v128.and(gain, kept)), bytes - at);
    index = i32x4.add(index, step);
  }
}
