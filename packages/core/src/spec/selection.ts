// The order of `topK`, and the draw of `sample`.

import { randomBits } from '../interface/random.js';
import type { Draw } from '../interface/sampling.js';
import { sum } from './arithmetic.js';
import type { Logits } from './distribution.js';

const WORD = 2 ** 32;
/** In a long, flat row many rejections are too close to call. Past this many, any survivor is allowed. */
const MAX_BRANCHES = 48;

/** Largest logit first, and ties to the lower index. */
function isAhead(z: Float64Array, a: number, b: number): boolean {
  return z[a] > z[b] || (z[a] === z[b] && a < b);
}

/** The first `k` positions of the order. In a row without probabilities all positions tie. */
export function leadingPositions({ z, max }: Logits, k: number): number[] {
  if (!Number.isFinite(max)) return Array.from({ length: k }, (_, j) => j);
  const least = z.slice().sort()[z.length - k];
  const positions: number[] = [];
  for (let j = 0; j < z.length; j++) if (z[j] >= least) positions.push(j);
  return positions.sort((a, b) => (isAhead(z, a, b) ? -1 : 1)).slice(0, k);
}

/** One row's draw. Each method takes the positions still in play, in rising order. */
export class Sampler {
  readonly #row: Logits;
  readonly #draw: Draw;
  /** What `topK` left. */
  readonly #leading: readonly number[];
  /** A position survives `topP` if those ahead of it hold less than this. */
  readonly #limit: number;

  constructor(row: Logits, k: number, draw: Draw) {
    const { z } = row;
    const leading = k < z.length ? leadingPositions(row, k).sort((a, b) => a - b) : [...z.keys()];
    this.#row = row;
    this.#draw = draw;
    this.#leading = leading.filter((j) => z[j] > Number.NEGATIVE_INFINITY);
    this.#limit = draw.topP < 1 ? draw.topP * this.#mass(this.#leading) : Number.POSITIVE_INFINITY;
  }

  /** Draws from all in play. If `topP` cuts the result, it cuts all behind it too; draw again. */
  draw(): number {
    let inPlay = this.#afterMinP(0);
    for (let round = 0; ; round++) {
      const [drawn = inPlay[inPlay.length - 1]] = this.#candidates(inPlay, round, 0);
      inPlay = this.#ahead(inPlay, drawn);
      if (inPlay.length === 0 || this.#mass(inPlay) < this.#limit) return drawn;
    }
  }

  /** Whether rounding within the spec's bounds can make the cut-offs keep a position. */
  mayKeep(position: number, unit: number): boolean {
    const widest = this.#afterMinP(2 * unit);
    const ahead = this.#ahead(widest, position);
    const survives = ahead.length === 0 || this.#mass(ahead) < this.#limit + this.#error();
    return survives && widest.includes(position);
  }

  /** Whether it can make `draw` give `drawn`. */
  allows(drawn: number, unit: number): boolean {
    if (!this.mayKeep(drawn, unit)) return false;
    const { z } = this.#row;
    const error = this.#error();
    const widest = this.#afterMinP(2 * unit);
    if (this.#afterMinP(-2 * unit).length < widest.length) return true;

    let branches = 0;
    const reaches = (inPlay: readonly number[], round: number): boolean => {
      const candidates = this.#candidates(inPlay, round, error);
      if (candidates.includes(drawn)) return true;
      // From the back of the order, since `topP` keeps all that are ahead of one that it keeps.
      for (const candidate of candidates.sort((a, b) => (isAhead(z, a, b) ? 1 : -1))) {
        const ahead = this.#ahead(inPlay, candidate);
        if (!isAhead(z, drawn, candidate) || this.#mass(ahead) < this.#limit - error) break;
        if (++branches > MAX_BRANCHES || reaches(ahead, round + 1)) return true;
      }
      return false;
    };
    return reaches(widest, 0);
  }

  #error(): number {
    return 2 * sum(this.#leading.length, (at) => this.#row.pBound(this.#leading[at]));
  }

  #afterMinP(leeway: number): number[] {
    const { z, max } = this.#row;
    return this.#leading.filter((j) => z[j] - max >= this.#draw.logMinP * (1 + leeway));
  }

  #mass(inPlay: readonly number[]): number {
    return sum(inPlay.length, (at) => this.#row.p[inPlay[at]]);
  }

  #ahead(inPlay: readonly number[], position: number): number[] {
    return inPlay.filter((j) => isAhead(this.#row.z, j, position));
  }

  /** Those whose stretch of the running total lies within `error` of this round's point. */
  #candidates(inPlay: readonly number[], round: number, error: number): number[] {
    const { p, row } = this.#row;
    const bits = randomBits(this.#draw.key, row + round * WORD);
    const point = ((bits + 0.5) / WORD) * this.#mass(inPlay);
    let total = 0;
    let lost = 0;
    return inPlay.filter((j) => {
      const before = total;
      const addend = p[j] + lost;
      total += addend;
      lost = addend - (total - before);
      return before <= point + error && point - error < total;
    });
  }
}
