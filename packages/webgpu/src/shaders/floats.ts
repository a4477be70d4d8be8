// Floats as the shaders take them.

export const LARGEST_BITS = 0x7f7fffff;

const float = /* @__PURE__ */ new Float32Array(1);
const bits = /* @__PURE__ */ new Uint32Array(float.buffer);

/** The bits of the largest float32 whose product with `scale` is finite. */
export function maxInput(scale: number): number {
  if (Math.abs(scale) <= 1) return LARGEST_BITS;
  float[0] = 2 ** 128 / Math.abs(scale);
  bits[0] = Math.min(LARGEST_BITS, bits[0] + 1);
  while (!Number.isFinite(Math.fround(float[0] * scale))) bits[0]--;
  return bits[0];
}

export function bitsOf(value: number): number {
  float[0] = value;
  return bits[0];
}
