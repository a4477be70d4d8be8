// Draws many tokens with `sample`, and compares their frequencies with the exact distribution by a
// chi-squared test. The tokens that survive each cut-off (`topK`, `topP` or `minP`) are written out
// as constants, so these tests do not depend on the spec's code being right.

import type { SamplerOptions } from '@softmax/core';
import type { Settings } from '../call/call.js';
import { requireKernel } from '../call/checked-call.js';
import { type Case, demand, passFailCase } from '../suite/case.js';

interface Experiment {
  /** The unnormalised probability of each token, before any cut-off is applied. */
  readonly weights: readonly number[];
  readonly settings: Settings;
  readonly survivors: readonly number[];
  /**
   * Present if the experiment uses a logit bias or penalties. `from` holds the tokens' weights
   * before those are applied, and `options` returns the options that turn `from` into `weights`.
   * `gap` is the distance between the tokens in a row of logits.
   */
  readonly edited?: {
    readonly from: readonly number[];
    options(gap: number): Omit<SamplerOptions, 'out'>;
  };
}

const SLOPE = [1, 8, 3, 20, 5, 13, 0, 2];
const EVEN = [1, 1, 1, 1, 1, 1, 1, 1];

const EXPERIMENTS: Readonly<Record<string, Experiment>> = {
  'no cut-off': { weights: SLOPE, settings: {}, survivors: [0, 1, 2, 3, 4, 5, 7] },
  topK: { weights: SLOPE, settings: { topK: 3 }, survivors: [1, 3, 5] },
  topP: { weights: SLOPE, settings: { topP: 0.8 }, survivors: [1, 3, 4, 5] },
  'topP of what topK left': { weights: SLOPE, settings: { topK: 3, topP: 0.8 }, survivors: [3, 5] },
  'minP after topP': { weights: SLOPE, settings: { topP: 0.75, minP: 0.3 }, survivors: [1, 3, 5] },
  'topK through a tie': {
    weights: [1, 1, 4, 1, 1, 1, 1, 1],
    settings: { topK: 3 },
    survivors: [0, 1, 2],
  },
  'topP met exactly in a tie': { weights: EVEN, settings: { topP: 0.5 }, survivors: [0, 1, 2, 3] },
  'minP of 1 in a tie': {
    weights: [2, 1, 2, 1, 1, 1, 1, 2],
    settings: { minP: 1 },
    survivors: [0, 2, 7],
  },
};

/**
 * The limit on the chi-squared statistic. With 8 degrees of freedom, which no experiment exceeds, a
 * correct backend goes over it for about one seed in a billion.
 */
const MAX_CHI_SQUARED = 60;

/**
 * Builds a case that draws one token from each of `draws` identical rows. The experiment's tokens
 * are `gap` positions apart. The positions between them are masked, and hold a logit so large that
 * they would be drawn if the mask were ignored.
 */
function distributionCase(
  name: string,
  { weights, settings, survivors, edited }: Experiment,
  gap: number,
  draws: number,
): Case {
  const length = (weights.length - 1) * gap + 1;
  const dims = [draws, length];
  const given = edited?.from ?? weights;
  const title = `distribution, ${name}, ${draws} rows of ${length}`;
  return passFailCase(title, draws * length, async (target, seed) => {
    // The penalty experiments give each row its own seed. Every row then draws with the first random
    // number that its seed generates, which tests that consecutive seeds give independent draws.
    const seeds = Array.from({ length: draws }, (_, at) => seed + at);
    const sampling = edited && { name, options: { ...edited.options(gap), seed: seeds } };
    requireKernel(target, {
      operation: 'sample',
      type: 'float32',
      dims,
      settings,
      sampling,
      mask: { dims: [length] },
    });
    const mask = Uint8Array.from({ length }, (_, j) => Number(j % gap === 0));
    const row = Float32Array.from(mask, (kept, j) => (kept ? Math.log(given[j / gap]) : 50));
    const data = new Float32Array(draws * length);
    for (let at = 0; at < data.length; at += length) data.set(row, at);
    const options = { ...settings, mask, seed, ...sampling?.options };
    const { indices } = await target.engine.sample({ data, dims }, options);

    const stray = indices.data.find((index) => !survivors.includes(index / gap));
    demand(stray === undefined, `drew ${stray}, which is excluded or cut off`);
    const mass = survivors.reduce((total, token) => total + weights[token], 0);
    let chiSquared = 0;
    for (const token of survivors) {
      const seen = indices.data.filter((index) => index === token * gap).length;
      const expected = (draws * weights[token]) / mass;
      demand(seen > 0 || expected < 25, `never drew ${token * gap}, which survives`);
      chiSquared += (seen - expected) ** 2 / expected;
    }
    demand(
      chiSquared < MAX_CHI_SQUARED,
      `the draws are far from their distribution: χ² is ${chiSquared}`,
    );
  });
}

export function distributions(): Case[] {
  const all = Object.entries(EXPERIMENTS);
  return [
    ...all.map(([name, experiment]) => distributionCase(name, experiment, 3, 2000)),
    ...all.slice(5, 7).map(([name, experiment]) => distributionCase(name, experiment, 601, 120)),
  ];
}

export function penalisedDistributions(): Case[] {
  const edited: Experiment['edited'] = {
    from: [1, 64, 3, 20, 0.5, 13, 9, 2],
    options: (gap) => ({
      logitBias: { [6 * gap]: Number.NEGATIVE_INFINITY, [7 * gap]: Math.log(3) },
      history: [gap, 4 * gap, gap],
      repetitionPenalty: 2,
      frequencyPenalty: Math.LN2,
      presencePenalty: -Math.log(4),
    }),
  };
  // These are the weights after the options of `edited` are applied to `from`. The repetition
  // penalty of 2 takes the square root of a weight above 1 and squares one below 1, the frequency
  // penalty halves it for each occurrence, and the presence penalty multiplies it by 4. So token 1
  // gets √64 / 2² · 4 = 8, and token 4 gets 0.5² / 2 · 4 = 0.5.
  const weights = [1, 8, 3, 20, 0.5, 13, 0, 6];
  const experiments: Record<string, Experiment> = {
    penalties: { weights, edited, settings: {}, survivors: [0, 1, 2, 3, 4, 5, 7] },
    'penalties, then topP': { weights, edited, settings: { topP: 0.85 }, survivors: [1, 3, 5, 7] },
  };
  return Object.entries(experiments).map(([name, each]) => distributionCase(name, each, 3, 2000));
}
