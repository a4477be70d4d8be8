// The random generator for dropout and sampling. Every backend reproduces it bit for bit, so that a
// seed gives the same random numbers everywhere.

/** Two unsigned 32-bit words derived from a seed. */
export type RandomKey = readonly [number, number];

const WORD = 2 ** 32;
const GOLDEN_RATIO = 0x9e3779b9;

/** The finaliser of MurmurHash3: a bijection in which each input bit affects every output bit. */
function mix(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

export function randomKey(seed: number): RandomKey {
  const low = mix((seed % WORD) + GOLDEN_RATIO);
  const high = mix(Math.floor(seed / WORD) ^ low ^ GOLDEN_RATIO);
  return [mix(low + high), high];
}

/**
 * A counter-based generator, as docs/spec.md defines it: 32 random bits for each index. It needs
 * only 32-bit multiplies, which SIMD128 and WGSL both have.
 */
export function randomBits(key: RandomKey, index: number): number {
  const high = Math.imul(Math.floor(index / WORD), GOLDEN_RATIO);
  return mix(mix(index ^ key[0]) + key[1] + high);
}
