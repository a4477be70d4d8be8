// Derives a separate seed for each step of a generation from the one seed that the caller gives.

import { randomBits } from '@softmax/core/backend';

const WORD = 2 ** 32;

/**
 * Hashes the caller's seed with the step number. Reusing the seed would give the same random number
 * at every step, and `seed + step` would make neighbouring seeds share their random numbers. A
 * value that is not a valid seed is returned unchanged, for `sample` to accept or reject.
 */
export function seedOfStep(given: unknown, step: number): unknown {
  const seed = typeof given === 'bigint' ? Number(given) : given;
  if (typeof seed !== 'number' || !Number.isSafeInteger(seed) || seed < 0) return given;
  const key = [seed % WORD, Math.floor(seed / WORD)] as const;
  const high = randomBits([randomBits(key, 0), key[1]], step) >>> 11;
  return high * WORD + randomBits(key, step);
}
