// Rebuilds the relaxed-SIMD build of the kernels from the SIMD128 build and a patch.

/**
 * One build of the kernels, stored as its differences from the other. The two builds are nearly the
 * same, but in a bundle they would lie too far apart for gzip to notice.
 */
export interface Patch {
  /**
   * Each step is three numbers: how many bytes to take from `added`, how far to move the read
   * position in the base, and how many bytes to copy from there.
   */
  readonly steps: readonly number[];
  readonly added: Uint8Array;
}

export function applyPatch(base: Uint8Array, { steps, added }: Patch): Uint8Array<ArrayBuffer> {
  let length = added.length;
  for (let step = 0; step < steps.length; step += 3) length += steps[step + 2];
  const result = new Uint8Array(length);
  for (let step = 0, to = 0, inAdded = 0, inBase = 0; step < steps.length; step += 3) {
    const take = steps[step];
    const copy = steps[step + 2];
    inBase += steps[step + 1];
    result.set(added.subarray(inAdded, inAdded + take), to);
    result.set(base.subarray(inBase, inBase + copy), to + take);
    inAdded += take;
    inBase += copy;
    to += take + copy;
  }
  return result;
}
