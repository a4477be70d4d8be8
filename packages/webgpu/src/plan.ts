// What the planner takes and gives.

import type { Plan, Tile } from '@softmax/core/backend';

export const STRATEGIES = ['narrow', 'registers', 'streaming', 'split', 'strided'] as const;
export type StrategyName = (typeof STRATEGIES)[number];

export interface DeviceLimits {
  /** Threads in a workgroup. */
  readonly mostThreads: number;
  /** Workgroups in a dispatch. */
  readonly mostGroups: number;
  readonly bindingBytes: number;
  readonly bufferBytes: number;
  /** The largest that the device may choose, or 0 without subgroups. */
  readonly subgroupSize: number;
  /** Set where the driver ends a thread's loops after this many iterations in all. */
  readonly mostIterations?: number;
}

/** A binding starts at a multiple of this many elements, which suits any type and device. */
export const BINDING_STEP = 256;

/** As in job.wgsl. */
export enum Phase {
  Whole,
  Measure,
  Finish,
}

export interface Dispatch {
  /** What its bindings must cover. */
  readonly tile: Tile;
  readonly phase: Phase;
  readonly units: number;
  readonly groups: number;
}

export interface WebGpuPlan extends Plan {
  readonly strategy: StrategyName;
  /** Whether every line of the tensor is whole, aligned packs of four. */
  readonly isPacked: boolean;
  readonly threads: number;
  readonly lanes: number;
  readonly slices: number;
  readonly sliceLength: number;
  readonly workspaceBytes: number;
  readonly dispatches: readonly Dispatch[];
}
