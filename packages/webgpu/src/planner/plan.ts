// What the planner takes and gives.

import type { Operands, Plan, Problem, Tile } from '@softmax/core/backend';
import type { Job } from '../generated/job.js';

export const STRATEGIES = ['narrow', 'registers', 'streaming', 'split', 'strided'] as const;
export type StrategyName = (typeof STRATEGIES)[number];

export interface DeviceLimits {
  /** Threads in a workgroup. */
  readonly maxThreads: number;
  /** Workgroups in a dispatch. */
  readonly maxGroups: number;
  readonly bindingBytes: number;
  readonly bufferBytes: number;
  /** The largest that the device may choose, or 0 without subgroups. */
  readonly subgroupSize: number;
  /** Set where the driver ends a thread's loops after this many iterations in all. */
  readonly maxIterations?: number;
}

export const PACK = 4;
export const WORD_BYTES = 4;
/** A binding starts at a multiple of this many bytes, which suits any device. */
export const BINDING_ALIGNMENT = 256;

/** How the work is cut, before it is listed as dispatches. */
export interface Tiling {
  readonly strategy: StrategyName;
  readonly lanes: number;
  readonly sliceLength: number;
  /** The most of each side that one dispatch can bind. */
  readonly slabs: number;
  readonly depth: number;
  readonly columns: number;
}

/** The fields of a job that the planner chooses, which scripts/job.ts describes, and the launch size. */
export interface Dispatch
  extends Omit<Job, 'problem' | 'derived' | 'bound' | 'settings' | 'firstSlice' | 'slicesInTile'> {
  /** The part of the tensor that the bindings of the dispatch must cover. */
  readonly tile: Tile;
  /** The number of workgroups to launch. */
  readonly groups: number;
}

export type Kernel =
  | `softmax/${Exclude<StrategyName, 'narrow'>}`
  | `loss/${'rows' | 'columns' | 'sum'}`
  | `select/${'rows' | 'argmax' | 'sort' | 'index'}`;

export type Role = keyof Operands<unknown>;
/** A buffer that lasts only for the call. */
export type Scratch = 'partials' | 'losses' | `${'sums' | 'logits' | 'positions'} ${number}`;
/** Words of a buffer. */
export type Span = readonly [buffer: Role | Scratch, start: number, end: number];
/** Every kernel binds these first. */
export const LOGITS = ['input', 'bias', 'mask'] as const;
/** What a binding holds. A bare role is bound as far as the step's tile reaches. */
export type Slot = Role | Span | null;

/** One dispatch, with the kernel that it runs and the buffers that it binds. */
export interface Step extends Dispatch {
  readonly kernel: Kernel;
  /** The bindings that follow `LOGITS`. */
  readonly reads: readonly Slot[];
  readonly writes: readonly [Slot, Slot, Slot];
}

/** The work of one call, as the planner of its operation gives it. */
export interface Schedule {
  readonly tiling: Tiling;
  readonly threads: number;
  readonly steps: readonly Step[];
  /** Text to append to the name that `explain` gives the plan, such as ", argmax". */
  readonly detail?: string;
}

export interface WebGpuPlan extends Plan {
  /** Whether every line of the tensor is whole, aligned packs of four. */
  readonly isPacked: boolean;
  readonly threads: number;
  readonly steps: readonly Step[];
  readonly scratchBytes: ReadonlyMap<Scratch, number>;
}

export function readsLogits({ kernel }: Step): boolean {
  return kernel !== 'loss/sum' && kernel !== 'select/sort' && kernel !== 'select/index';
}

export function isSpan(slot: Slot): slot is Span {
  return Array.isArray(slot);
}

export function isScratch(buffer: Role | Scratch): buffer is Scratch {
  return buffer === 'partials' || buffer === 'losses' || buffer.includes(' ');
}

export function targetWordsOf({ loss }: Problem): number {
  return loss?.targetType === 'int64' ? 2 : 1;
}
