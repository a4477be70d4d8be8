// How the steps of one plan are spread over threads.

import type { Tile } from '@softmax/core/backend';
import { type Dispatch, Phase } from '../plan.js';
import { lanesFilledBy, PACK } from '../planner.js';

const NO_TILE: Tile = {
  firstOuter: 0,
  outer: 0,
  firstDepth: 0,
  length: 0,
  firstInner: 0,
  inner: 0,
};

export class Grid {
  /** Every workgroup is the largest, and holds as many rows as fit, so one pipeline serves all. */
  readonly threads: number;
  readonly #mostGroups: number;

  constructor(threads: number, mostGroups: number) {
    this.threads = threads;
    this.#mostGroups = mostGroups;
  }

  lanesFor(elements: number): number {
    return Math.min(this.threads, lanesFilledBy(elements / PACK));
  }

  groupsFor(threads: number): number {
    return Math.min(this.#mostGroups, Math.ceil(threads / this.threads));
  }

  /** Leave out the tile for a kernel that reads no logits. */
  spread(
    units: number,
    lanes: number,
    tile = NO_TILE,
    phase = Phase.Whole,
  ): Dispatch & { readonly lanes: number } {
    return { tile, phase, units, lanes, groups: this.groupsFor(units * lanes) };
  }
}
