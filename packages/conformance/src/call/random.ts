// A seeded random number generator, so that every test case can be run again on the same data.

/** A generator that returns uniformly distributed numbers in [0, 1). */
export type Random = () => number;

/**
 * Derives a test case's seed from its name and the run's seed with the FNV-1a hash, so that the
 * case's data does not depend on which other cases run.
 */
export function seedFor(seed: number, name: string): number {
  let hash = seed ^ 0x811c9dc5;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/** Returns a generator that advances a counter and scrambles it with an integer hash. */
export function seededRandom(seed: number): Random {
  const counter = Int32Array.of(seed);
  return () => {
    counter[0] += 0x9e3779b9;
    const first = Math.imul(counter[0] ^ (counter[0] >>> 16), 0x21f0aaad);
    const second = Math.imul(first ^ (first >>> 15), 0x735a2d97);
    return ((second ^ (second >>> 15)) >>> 0) / 2 ** 32;
  };
}
