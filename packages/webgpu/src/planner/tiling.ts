// Cuts a problem into tiles that fit the device's bindings, and rows into slices and lanes.
// The thresholds are for real GPUs. Software adapters played no part in them.

import {
  ceilDivide,
  cutSide,
  type Problem,
  pinnedStrategyError,
  powerOfTwoFrom,
  SoftmaxError,
} from '@softmax/core/backend';
import { MAX_PACKS, type Phase } from '../generated/job.js';
import { elementsInBinding, maxLeadOf, rowsWithin } from './access.js';
import {
  BINDING_ALIGNMENT,
  type DeviceLimits,
  type Dispatch,
  PACK,
  type StrategyName,
  type Tiling,
  WORD_BYTES,
} from './plan.js';

const MAX_THREADS = 256;
/** A slice's key and sum. */
export const PARTIAL_WORDS = 2;

/** The widest subgroups in common use. Rows that need more threads are no longer narrow. */
const NARROW_LANES = 64;
/** A narrow row's threads each take this few packs, until together they read a 128-byte line. */
const FEW_PACKS = 4;
const LINE_LANES = 8;
/** WebGPU does not tell the size of a GPU, so the work is cut to fill a large one. */
export const WANTED_GROUPS = 512;
const WANTED_THREADS = 32768;
/** With more rows, or shorter ones, a second dispatch costs more than it gains. */
const MAX_SPLIT_ROWS = 128;
const MIN_SPLIT_LENGTH = 24576;
/** Slices come in whole turns of any workgroup. */
const SLICE_STEP = MAX_THREADS * PACK;
const MIN_SLICE = 4 * SLICE_STEP;
const MIN_SLICED_DEPTH = 256;

/** How much one binding can hold. */
export interface Capacity {
  /** The number of elements of any operand that fit, wherever in its buffer they start. */
  readonly elements: number;
  /** The number of slice totals that fit in the buffer `partials`. */
  readonly partials: number;
}

export function capacityOf(problem: Problem, { bindingBytes }: DeviceLimits): Capacity {
  return {
    elements: elementsInBinding(problem, bindingBytes),
    partials: Math.floor(bindingBytes / WORD_BYTES / PARTIAL_WORDS),
  };
}

/** The size of the largest workgroup that we launch on a device. It is a power of two. */
export function maxThreadsOf({ maxThreads }: DeviceLimits): number {
  return Math.min(MAX_THREADS, 2 ** Math.floor(Math.log2(maxThreads)));
}

/** The size of a softmax workgroup that holds several rows. It is one or two subgroups on most GPUs. */
export function narrowLanesOf(limits: DeviceLimits): number {
  return Math.min(maxThreadsOf(limits), Math.max(NARROW_LANES, limits.subgroupSize));
}

/** The workgroups to launch for `all` threads. If the device allows too few, the kernels loop. */
export function groupsFor(limits: DeviceLimits, all: number, threads: number): number {
  return Math.min(limits.maxGroups, ceilDivide(all, threads));
}

/** The threads that a row keeps busy. */
export function lanesFilledBy(packs: number): number {
  const forLine = Math.min(LINE_LANES, powerOfTwoFrom(packs / FEW_PACKS));
  return Math.max(powerOfTwoFrom(packs / MAX_PACKS), forLine);
}

export function isWorthSplitting({ outer, length }: Problem): boolean {
  return outer <= MAX_SPLIT_ROWS && length >= MIN_SPLIT_LENGTH;
}

export function tileRows(
  problem: Problem,
  limits: DeviceLimits,
  capacity: Capacity,
  pinned?: StrategyName,
): Tiling {
  const { outer, length } = problem;
  const packs = ceilDivide(length + maxLeadOf(problem), PACK);
  const maxThreads = maxThreadsOf(limits);
  const narrowLanes = narrowLanesOf(limits);
  const fullLanes = Math.min(maxThreads, powerOfTwoFrom(packs));
  const slabs = rowsWithin(problem, capacity.elements);
  const whole = (strategy: StrategyName, lanes: number, limit: number): Tiling | null =>
    lanes <= limit && slabs > 0
      ? { strategy, lanes, sliceLength: length, slabs, depth: length, columns: 1 }
      : null;
  const wanted = Math.min(ceilDivide(WANTED_GROUPS, outer), ceilDivide(length, MIN_SLICE));
  const depth = slabs > 0 ? length : capacity.elements - (capacity.elements % SLICE_STEP);
  const sliceLength = Math.min(depth, ceilDivide(length / wanted, SLICE_STEP) * SLICE_STEP);
  const splitSlabs = Math.min(
    slabs,
    Math.floor(capacity.partials / ceilDivide(length, sliceLength)),
  );
  const minLanes = powerOfTwoFrom(packs / MAX_PACKS);
  const inRegisters = Math.max(minLanes, Math.min(narrowLanes, fullLanes));

  const tilings = {
    narrow: whole('narrow', lanesFilledBy(packs), narrowLanes / 2),
    registers: whole('registers', inRegisters, maxThreads),
    streaming: whole('streaming', fullLanes > narrowLanes ? maxThreads : fullLanes, maxThreads),
    split: {
      strategy: 'split',
      // Small workgroups, as each pays for two reductions however short its slice.
      lanes: Math.min(narrowLanes, fullLanes),
      sliceLength,
      slabs: Math.max(1, splitSlabs),
      depth,
      columns: 1,
    } satisfies Tiling,
    strided: null,
  };
  if (pinned !== undefined) {
    const takes = pinned === 'strided' ? 'an axis that is not the last' : 'rows that it can hold';
    const tiling = tilings[pinned];
    if (tiling === null) throw pinnedStrategyError(pinned, takes, problem);
    return tiling;
  }
  if (isWorthSplitting(problem)) return tilings.split;
  return tilings.narrow ?? tilings.registers ?? tilings.streaming ?? tilings.split;
}

export function tileStrided({ outer, length, inner }: Problem, capacity: Capacity): Tiling {
  const across = ceilDivide(inner, PACK);
  // Each thread merges all of its columns' slices, so any more would cost more than they save.
  const useful = length < MIN_SLICED_DEPTH ? 1 : Math.floor(Math.sqrt(length) / 2);
  const wanted = Math.min(useful, ceilDivide(WANTED_THREADS, outer * across));
  const fitting = Math.floor(capacity.elements / (length * inner));
  const half = Math.floor(capacity.elements / 2);
  const depth = fitting > 0 ? length : Math.floor(half / inner) + 1;
  const sliceLength = Math.min(depth, ceilDivide(length, wanted));
  const slices = ceilDivide(length, sliceLength);
  const maxPacks =
    slices === 1 ? Number.POSITIVE_INFINITY : Math.floor(capacity.partials / slices / PACK);
  const columns = Math.min(
    fitting > 0 ? inner : Math.min(inner, half),
    Math.max(1, maxPacks) * PACK,
  );
  const slabs = columns < inner ? 1 : Math.max(1, Math.min(fitting, Math.floor(maxPacks / across)));
  return { strategy: 'strided', lanes: 1, sliceLength, slabs, depth, columns };
}

export function* dispatchesOf(
  problem: Problem,
  limits: DeviceLimits,
  { lanes, sliceLength, slabs, depth, columns }: Tiling,
  hasPhases: boolean,
  threads: number,
): Generator<Dispatch> {
  const phases: Phase[] = hasPhases ? ['sliceTotals', 'results'] : ['whole'];
  const slices = ceilDivide(problem.length, sliceLength);
  const step = depth < problem.length ? depth - (depth % sliceLength) : depth;
  for (const [firstOuter, outer] of cutSide(problem, 'outer', slabs)) {
    for (const [firstInner, inner] of cutSide(problem, 'inner', columns)) {
      for (const phase of phases) {
        for (let firstDepth = 0; firstDepth < problem.length; firstDepth += step) {
          const length = Math.min(step, problem.length - firstDepth);
          const units = outer * ceilDivide(length, sliceLength) * ceilDivide(inner, PACK);
          const tile = { firstOuter, outer, firstDepth, length, firstInner, inner };
          const groups = groupsFor(limits, units * lanes, threads);
          yield { tile, phase, units, groups, teamSize: lanes, slices, sliceLength };
        }
      }
    }
  }
}

/** The totals of slices that one tile leaves between its two phases. */
export function partialsOf({ outer, length, inner }: Problem, tiling: Tiling): number {
  const across = inner > 1 ? ceilDivide(tiling.columns, PACK) * PACK : 1;
  return Math.min(outer, tiling.slabs) * ceilDivide(length, tiling.sliceLength) * across;
}

/** The words that a binding holds wherever they start. */
export function wordsInBinding({ bindingBytes }: DeviceLimits): number {
  return Math.floor(bindingBytes / WORD_BYTES) - BINDING_ALIGNMENT;
}

export function tooLarge({ operation }: Problem, what: string, limit: number): SoftmaxError {
  return new SoftmaxError(
    'UNSUPPORTED',
    `On this device ${operation} takes at most ${limit} ${what}; call it on parts, or request a device with higher limits.`,
  );
}
