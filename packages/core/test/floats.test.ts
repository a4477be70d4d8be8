import { describe, expect, test } from 'vitest';
import { decodeFloats, encodeFloats } from '../src/spec.js';

const PATTERNS = Uint16Array.from({ length: 2 ** 16 }, (_, bits) => bits);

function float16Value(bits) {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const sign = bits >> 15 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

const bfloat16Value = (bits) => new Float32Array(Uint32Array.of(bits << 16).buffer)[0];

describe.each([
  ['float16', float16Value, 0x7c00, 2 ** 16],
  ['bfloat16', bfloat16Value, 0x7f80, 2 ** 128],
])('%s', (type, decode, infinity, pastLargest) => {
  const values = Float64Array.from(PATTERNS, decode);

  test('every bit pattern decodes to its value', () => {
    const decoded = decodeFloats(PATTERNS, type);
    expect(PATTERNS.filter((bits) => !Object.is(decoded[bits], values[bits]))).toHaveLength(0);
  });

  test('every value encodes to its bits, and NaN to a NaN', () => {
    const encoded = encodeFloats(values, type);
    const wrong = PATTERNS.filter((bits) => !Object.is(values[encoded[bits]], values[bits]));
    expect(wrong).toHaveLength(0);
  });

  // The nudge is lost in float32, so rounding twice would fail.
  test.each([
    ['just below', 1 - 2 ** -50, (bits) => bits],
    ['at', 1, (bits) => bits + (bits & 1)],
    ['just above', 1 + 2 ** -50, (bits) => bits + 1],
  ])('a value %s each midpoint rounds to nearest, ties to even', (_, nudge, rounded) => {
    const lower = PATTERNS.filter((bits) => (bits & 0x7fff) < infinity);
    const midpoints = Float64Array.from(lower, (bits) => {
      const next = Math.max(-pastLargest, Math.min(pastLargest, values[bits + 1]));
      return ((values[bits] + next) / 2) * nudge;
    });
    const encoded = encodeFloats(midpoints, type);
    expect(lower.filter((bits, at) => encoded[at] !== rounded(bits))).toHaveLength(0);
  });

  test('values far out of range become infinities and zeros of their sign', () => {
    const encoded = encodeFloats([1e300, -1e300, 5e-324, -1e-300], type);
    expect([...encoded]).toEqual([infinity, 0x8000 | infinity, 0, 0x8000]);
  });

  test('a view is read from its offset', () => {
    expect(decodeFloats(PATTERNS.subarray(999, 1002), type)).toEqual(values.slice(999, 1002));
  });
});
