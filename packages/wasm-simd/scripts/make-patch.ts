// Computes the patch that turns the SIMD128 build of the kernels into the relaxed-SIMD build, so
// that the package ships only one in full.

import { applyPatch, type Patch } from '../src/patch.js';

/**
 * A match shorter than this takes more space as a copy instruction in the patch
 * than as literal bytes.
 */
const SHORTEST_COPY = 16;

function keyAt(bytes: Buffer, at: number): string {
  return bytes.toString('latin1', at, at + SHORTEST_COPY);
}

/**
 * Returns the patch that turns `base` into `target`. At each offset it copies the longest match in
 * `base`, and prefers the nearest among equally long ones.
 */
export function makePatch(base: Buffer, target: Buffer): Patch {
  const places = new Map<string, number[]>();
  for (let at = 0; at + SHORTEST_COPY <= base.length; at++) {
    const key = keyAt(base, at);
    if (!places.has(key)) places.set(key, []);
    places.get(key)?.push(at);
  }

  const steps: number[] = [];
  const added: number[] = [];
  let take = 0;
  for (let at = 0, inBase = 0; at < target.length; ) {
    let copy = 0;
    let move = 0;
    for (const from of places.get(keyAt(target, at)) ?? []) {
      let length = SHORTEST_COPY;
      while (at + length < target.length && base[from + length] === target[at + length]) length++;
      const isNearer = length === copy && Math.abs(from - inBase) < Math.abs(move);
      if (length > copy || isNearer) [copy, move] = [length, from - inBase];
    }
    if (copy === 0) {
      added.push(target[at++]);
      take++;
    } else {
      steps.push(take, move, copy);
      take = 0;
      inBase += move + copy;
      at += copy;
    }
  }
  steps.push(take, 0, 0);

  const patch = { steps, added: Uint8Array.from(added) };
  if (!target.equals(applyPatch(base, patch)))
    throw new Error('Applying the patch does not reproduce the target.');
  return patch;
}
