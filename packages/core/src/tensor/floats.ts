// Converts between JavaScript numbers and the four float types, including the bits of float16 and
// bfloat16.

import { allocateArray } from './arrays.js';
import type { FloatArray, FloatType } from './types.js';

/** The layout of a binary floating-point type. */
export interface FloatFormat {
  readonly fractionBits: number;
  /** The exponent of the smallest normal number. The largest exponent is `1 - minExponent`. */
  readonly minExponent: number;
}

export const FORMATS: Readonly<Record<FloatType, FloatFormat>> = {
  float16: { fractionBits: 10, minExponent: -14 },
  bfloat16: { fractionBits: 7, minExponent: -126 },
  float32: { fractionBits: 23, minExponent: -126 },
  float64: { fractionBits: 52, minExponent: -1022 },
};

const HALF_SIGN = 0x8000;
const bits: DataView = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function exponentOf(value: number, format: FloatFormat): number {
  bits.setFloat64(0, value);
  return Math.max(((bits.getUint16(0) & 0x7fff) >> 4) - 1023, format.minExponent);
}

/**
 * Computes `2 ** exponent` from its bits, many times faster than the operator. The result must be a
 * normal number.
 */
function powerOfTwo(exponent: number): number {
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** The gap between neighbouring numbers of a format, at `value`. */
export function spacing(value: number, format: FloatFormat): number {
  return powerOfTwo(exponentOf(value, format)) * powerOfTwo(-format.fractionBits);
}

/** The bits of +Infinity in a 16-bit format. */
function halfInfinity(format: FloatFormat): number {
  return HALF_SIGN - (1 << format.fractionBits);
}

function decodeHalf(half: number, format: FloatFormat): number {
  const magnitude = half & ~HALF_SIGN;
  if (magnitude > halfInfinity(format)) return Number.NaN;
  const binade = Math.max((magnitude >> format.fractionBits) - 1, 0);
  const steps = magnitude - (binade << format.fractionBits);
  const value =
    magnitude === halfInfinity(format)
      ? Number.POSITIVE_INFINITY
      : steps * powerOfTwo(binade + format.minExponent - format.fractionBits);
  return half & HALF_SIGN ? -value : value;
}

/**
 * Rounds a number to the bits of a 16-bit format, to nearest with ties to even. Converting through
 * float32 would round twice.
 */
function encodeHalf(value: number, format: FloatFormat): number {
  if (Number.isNaN(value)) return halfInfinity(format) | (1 << (format.fractionBits - 1));
  const sign = value < 0 || Object.is(value, -0) ? HALF_SIGN : 0;
  const exponent = exponentOf(value, format);
  if (exponent > 1 - format.minExponent) return sign | halfInfinity(format);
  // Adding 2^52 leaves no fraction bits, so the addition itself does the rounding.
  const steps = Math.abs(value) / spacing(value, format) + 2 ** 52 - 2 ** 52;
  return sign | (((exponent - format.minExponent) << format.fractionBits) + steps);
}

/** Reads and writes the elements of a float array as numbers, whatever its type. */
export interface FloatAccess {
  get(index: number): number;
  set(index: number, value: number): void;
}

export function floatAccess(data: FloatArray, type: FloatType): FloatAccess {
  if (type === 'float32' || type === 'float64') {
    return {
      get: (index) => data[index],
      set: (index, value) => {
        data[index] = value;
      },
    };
  }
  const halves = new Uint16Array(data.buffer, data.byteOffset, data.length);
  const format = FORMATS[type];
  return {
    get: (index) => decodeHalf(halves[index], format),
    set: (index, value) => {
      halves[index] = encodeHalf(value, format);
    },
  };
}

/** Rounds numbers to `type`. Half types come back as a `Uint16Array` of bits. */
export function encodeFloats(values: ArrayLike<number>, type: FloatType): FloatArray {
  const data = allocateArray(type, values.length) as FloatArray;
  if (type === 'float32' || type === 'float64') {
    data.set(values);
    return data;
  }
  const access = floatAccess(data, type);
  for (let i = 0; i < values.length; i++) access.set(i, values[i]);
  return data;
}

/** Converts an array of `type`, which holds bits for a half type, to float64 without rounding. */
export function decodeFloats(data: FloatArray, type: FloatType): Float64Array {
  const access = floatAccess(data, type);
  const values = new Float64Array(data.length);
  for (let i = 0; i < values.length; i++) values[i] = access.get(i);
  return values;
}
