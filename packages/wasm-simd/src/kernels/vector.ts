// SIMD helpers for the type `T` that the kernels compute in, which is f32 or f64. A load may run
// past the end of its data, into padding or a neighbouring buffer. A store never does.

export const VECTOR: u32 = 16;

// These constants are loaded from memory, because V8 rebuilds a literal vector each time it is
// used.
const LIMITS_32 = memory.data<f32>([-f32.MAX_VALUE, -Infinity, 1, -0.0], 16);
const LIMITS_64 = memory.data<f64>([-f64.MAX_VALUE, -Infinity, 1, -0.0], 16);
const LEADING_BYTES = memory.data<i64>(
  [-1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0],
  64,
);

// @inline
export function bytesOf<T>(count: u32): u32 {
  return count << alignof<T>();
}

// @inline
export function zero(): v128 {
  return i32x4.splat(0);
}

/**
 * Returns the lowest finite number. A running maximum starts there and not at -Infinity, so that
 * `logit - max` is never ∞ - ∞ in a fully masked row.
 */
// @inline
export function lowest<T>(): v128 {
  return v128.load_splat<T>(sizeof<T>() === 4 ? LIMITS_32 : LIMITS_64);
}

// @inline
export function minusInfinity<T>(): v128 {
  return v128.load_splat<T>((sizeof<T>() === 4 ? LIMITS_32 : LIMITS_64) + sizeof<T>());
}

// @inline
export function ones<T>(): v128 {
  return v128.load_splat<T>((sizeof<T>() === 4 ? LIMITS_32 : LIMITS_64) + 2 * sizeof<T>());
}

// @inline
export function signBit<T>(): v128 {
  return v128.load_splat<T>((sizeof<T>() === 4 ? LIMITS_32 : LIMITS_64) + 3 * sizeof<T>());
}

/**
 * Returns a vector with all bits set in its first `bytes` bytes, and 0 in the others. `bytes` may
 * be from -48 to 64, and acts as if clamped to 0 to 16.
 */
// @inline
export function prefixMask(bytes: u32): v128 {
  return v128.load(LEADING_BYTES + 64 - bytes);
}

/**
 * Returns `a · b + c`. The relaxed-SIMD build may fuse the two operations, and so round only once.
 */
// @inline
export function multiplyAdd<T>(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(a, b, c);
  return v128.add<T>(v128.mul<T>(a, b), c);
}

// @inline
export function swapHalves(value: v128): v128 {
  return v128.shuffle<f32>(value, value, 2, 3, 0, 1);
}

// @inline
export function swapNeighbours(value: v128): v128 {
  return v128.shuffle<f32>(value, value, 1, 0, 3, 2);
}

// @inline
export function storeFour(address: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(address, a);
  v128.store(address, b, 16);
  v128.store(address, c, 32);
  v128.store(address, d, 48);
}

/** Stores the first `bytes` bytes of `value`, where `bytes` is 4, 8 or 12. */
// @inline
export function storeTail(address: usize, value: v128, bytes: u32): void {
  if (bytes === 4) {
    v128.store32_lane(address, value, 0);
  } else {
    v128.store64_lane(address, value, 0);
    if (bytes === 12) v128.store32_lane(address, value, 2, 8);
  }
}

/** Stores `value`, or only its first `remaining` bytes if those are fewer than a whole vector. */
// @inline
export function storeUpTo(address: usize, value: v128, remaining: u32): void {
  if (remaining >= VECTOR) v128.store(address, value);
  else storeTail(address, value, remaining);
}

export function fill(target: usize, bytes: u32, value: v128): void {
  let at: u32 = 0;
  for (; at + 64 <= bytes; at += 64) storeFour(target + at, value, value, value, value);
  for (; at < bytes; at += VECTOR) storeUpTo(target + at, value, bytes - at);
}

/**
 * Adds `value` to the vector at `address` by Kahan's method. The compensation is the vector that
 * follows it in memory.
 */
// @inline
export function addCompensated<T>(address: usize, value: v128): void {
  const sum = v128.load(address);
  const addend = v128.sub<T>(value, v128.load(address, 16));
  const total = v128.add<T>(sum, addend);
  v128.store(address, total);
  v128.store(address, v128.sub<T>(v128.sub<T>(total, sum), addend), 16);
}

/**
 * WebAssembly has no prefetch instruction, but a load whose value is never used has the same
 * effect.
 */
// @inline
export function prefetch(address: usize): void {
  load<u8>(address);
}

/** Returns a bit mask with one bit for each lane of a comparison's result. */
// @inline
export function laneBits<T>(flags: v128): u32 {
  return sizeof<T>() === 4 ? i32x4.bitmask(flags) : i64x2.bitmask(flags);
}

/**
 * Sums the counters in `lanes`, which were made by subtracting comparison results as 32-bit
 * integers. An f64 comparison sets two such lanes, so only one of each pair is counted.
 */
// @inline
export function countLanes<T>(lanes: v128): u32 {
  const even = i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 2);
  if (sizeof<T>() === 8) return even;
  return even + i32x4.extract_lane(lanes, 1) + i32x4.extract_lane(lanes, 3);
}

/** Returns the address of a row's lane, in an array of records that are `vectors` vectors long. */
// @inline
export function laneOf<T>(array: usize, vectors: u32, row: u32): usize {
  const at = bytesOf<T>(row);
  return array + vectors * (at & ~(VECTOR - 1)) + (at & (VECTOR - 1));
}
