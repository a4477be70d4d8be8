/**
 * One build, written as edits to another. The two are nearly the same, but lie too far apart in a
 * bundle for gzip to notice.
 */
export interface Patch {
  /** In threes: new bytes to take, a move within the base, and bytes to copy from there. */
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
