// What the planner takes and gives.

import type { Plan } from '@softmax/core/backend';
import type { Stage } from '../generated/job.js';

export const STRATEGIES = ['warp', 'registers', 'shared', 'streaming', 'split', 'strided'] as const;
export type StrategyName = (typeof STRATEGIES)[number];

/** The files of kernels. `online` serves `shared`, `streaming` and `split`. */
export const MODULES = ['warp', 'registers', 'online', 'strided', 'loss', 'select'] as const;

/** A kernel: the module is `kernels/<module>.fatbin`, with `<module>.ptx` to fall back on. */
export interface KernelName {
  readonly module: string;
  readonly entry: string;
}

/** Grids and blocks have one dimension. */
export interface Launch extends KernelName {
  readonly blocks: number;
  readonly threads: number;
  /** Dynamic shared memory. */
  readonly sharedBytes: number;
  /** Default: `'whole'`. */
  readonly stage?: Stage;
}

/** `scripts/job.ts` describes the fields that go to the kernels. */
export interface CudaPlan extends Plan {
  /** In order, on one stream. */
  readonly launches: readonly Launch[];
  readonly lanes: number;
  readonly slices: number;
  readonly cached?: number;
  readonly weightParts?: number;
  readonly lossParts?: number;
  readonly workspaceBytes: number;
}

/** `detail` follows the kernel's name in what `explain` reports, unless it is empty. */
export function inOneLaunch(
  strategy: StrategyName,
  launch: Launch,
  detail: string = '',
  fields: Partial<CudaPlan> = {},
): CudaPlan {
  const kernel = detail === '' ? launch.entry : `${launch.entry}, ${detail}`;
  return {
    strategy,
    kernel,
    launches: [launch],
    lanes: 1,
    slices: 1,
    workspaceBytes: 0,
    ...fields,
  };
}

/** The strategy `split`: the first launch totals each slice, and the second merges the totals. */
export function inTwoLaunches(
  first: Launch,
  second: Launch,
  slices: number,
  workspaceBytes: number,
): CudaPlan {
  const launches: Launch[] = [
    { ...first, stage: 'measure' },
    { ...second, stage: 'finish' },
  ];
  const fields = { launches, lanes: first.threads, slices, workspaceBytes };
  return inOneLaunch('split', first, slices > 1 ? 'several slices' : 'one slice', fields);
}
