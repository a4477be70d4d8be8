// A seed draws what it drew in release 0.2.0.

import type { Engine } from '@softmax/core';
import { drawsAsRecorded, NARROW, NARROW_DRAWS, WIDE, WIDE_DRAWS } from '../seeded.js';
import { same } from '../values.js';

export function narrowRows(engine: Engine): Promise<void> {
  return drawsAsRecorded(engine, NARROW, NARROW_DRAWS);
}

/** These rows would take a simulated GPU too long. */
export async function wideRows(engine: Engine): Promise<void> {
  if (engine.info.accuracy === 'cpu') await drawsAsRecorded(engine, WIDE, WIDE_DRAWS);
}

export async function aRowWithItsOwnSeedDrawsTheSameAlone(engine: Engine): Promise<void> {
  const [{ seed, topP }, tokens] = NARROW_DRAWS.ownSeedsWithTopP;
  for (const [row, token] of tokens.entries()) {
    const alone = NARROW.data.subarray(row * 12, (row + 1) * 12);
    const { indices } = await engine.sample(alone, { seed: (seed as number[])[row], topP });
    same(indices.data, [token]);
  }
}
