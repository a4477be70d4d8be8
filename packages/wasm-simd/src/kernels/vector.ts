// Vector helpers for a compute type `T`, which is f32 or f64.
// Loads may run past the end of their data, into padding or a neighbour. Stores never do.

export const VECTOR: u32 = 16;

// V8 rebuilds a literal vector at each use, so constants are loaded from memory.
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

/** A maximum starts here and not at -Infinity, so that an empty row never forms ∞ - ∞. */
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

/** All ones in the first `bytes` bytes, for `bytes` from -48 to 64. */
// @inline
export function leading(bytes: u32): v128 {
  return v128.load(LEADING_BYTES + 64 - bytes);
}

/** `a · b + c`, with one rounding or two. */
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

/** Stores the first 4, 8 or 12 bytes. */
// @inline
export function storeTail(address: usize, value: v128, bytes: u32): void {
  if (bytes === 4) {
    v128.store32_lane(address, value, 0);
  } else {
    v128.store64_lane(address, value, 0);
    if (bytes === 12) v128.store32_lane(address, value, 2, 8);
  }
}

/** Stores as much of a vector as the `remaining` bytes hold. */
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

/** Kahan's addition, to a sum that lies in memory just before its excess. */
// @inline
export function addCompensated<T>(address: usize, value: v128): void {
  const sum = v128.load(address);
  const addend = v128.sub<T>(value, v128.load(address, 16));
  const total = v128.add<T>(sum, addend);
  v128.store(address, total);
  v128.store(address, v128.sub<T>(v128.sub<T>(total, sum), addend), 16);
}

/** WebAssembly has no prefetch, but a load whose value nothing waits for serves as one. */
// @inline
export function prefetch(address: usize): void {
  load<u8>(address);
}

/** A bit for each lane of a comparison. */
// @inline
export function laneBits<T>(flags: v128): u32 {
  return sizeof<T>() === 4 ? i32x4.bitmask(flags) : i64x2.bitmask(flags);
}

/** The number of comparisons that were subtracted, as all ones, from 32-bit lanes. */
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
