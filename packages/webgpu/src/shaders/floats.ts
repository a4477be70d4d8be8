// Prepares float32 values for the shaders. WGSL arithmetic that overflows has no defined result, so
// the shaders compare the bits of an input with a limit from this file before they multiply it.

/** The bits of the largest finite float32. */
export const LARGEST_BITS = 0x7f7fffff;

const float = /* @__PURE__ */ new Float32Array(1);
const bits = /* @__PURE__ */ new Uint32Array(float.buffer);

/** Gives the bits of the largest float32 whose product with `scale` is finite in float32. */
export function maxInput(scale: number): number {
  if (Math.abs(scale) <= 1) return LARGEST_BITS;
  float[0] = 2 ** 128 / Math.abs(scale);
  bits[0] = Math.min(LARGEST_BITS, bits[0] + 1);
  while (!Number.isFinite(Math.fround(float[0] * scale))) bits[0]--;
  return bits[0];
}

/** Rounds a number to float32 and gives its bits. */
export function bitsOf(value: number): number {
  float[0] = value;
  return bits[0];
}
