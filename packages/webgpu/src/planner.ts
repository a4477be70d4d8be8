// The thresholds are for real GPUs. Software adapters played no part in them.

import {
  BYTES_PER_ELEMENT,
  ceilDivide,
  cutSide,
  type Problem,
  pinnedStrategyError,
  powerOfTwoFrom,
  SoftmaxError,
} from '@softmax/core/backend';
import {
  BINDING_STEP,
  type DeviceLimits,
  type Dispatch,
  Phase,
  type StrategyName,
  type WebGpuPlan,
} from './plan.js';

export const PACK = 4;
const MOST_THREADS = 256;
/** These repeat constants of the kernels. */
const MOST_PACKS = 8;
const PARTIAL_BYTES = 8;

/** Indices are 32-bit, and the causal rule's are signed. */
const MOST_ELEMENTS = 2 ** 31 - 1;
/** The widest subgroups in common use. Rows that need more threads are no longer narrow. */
const NARROW_LANES = 64;
/** A narrow row's threads each take this few packs, until together they read a 128-byte line. */
const FEW_PACKS = 4;
const LINE_LANES = 8;
/** WebGPU does not tell the size of a GPU, so the work is cut to fill a large one. */
const WANTED_GROUPS = 512;
const WANTED_THREADS = 32768;
/** With more rows, or shorter ones, a second dispatch costs more than it gains. */
const MOST_SPLIT_ROWS = 128;
const LEAST_SPLIT_LENGTH = 24576;
/** Slices come in whole turns of any workgroup. */
const SLICE_STEP = MOST_THREADS * PACK;
const LEAST_SLICE = 4 * SLICE_STEP;
const LEAST_SLICED_DEPTH = 256;

/** How the work is cut, before it is listed as dispatches. */
export interface Cut {
  readonly strategy: StrategyName;
  readonly lanes: number;
  readonly sliceLength: number;
  /** The most of each side that one dispatch can bind. */
  readonly slabs: number;
  readonly depth: number;
  readonly columns: number;
}

export interface Room {
  readonly threads: number;
  /** Elements that a binding holds wherever they start, and partial results likewise. */
  readonly elements: number;
  readonly partials: number;
}

export function roomOf({ type, bias }: Problem, { mostThreads, bindingBytes }: DeviceLimits): Room {
  const bytes = Math.max(BYTES_PER_ELEMENT[type], bias ? BYTES_PER_ELEMENT[bias.type] : 0);
  return {
    threads: Math.min(MOST_THREADS, 2 ** Math.floor(Math.log2(mostThreads))),
    elements: Math.floor(bindingBytes / bytes) - 2 * BINDING_STEP,
    partials: Math.floor(bindingBytes / PARTIAL_BYTES),
  };
}

/** Also the size of a workgroup that holds several rows: one subgroup, or two. */
function narrowLanesOf({ subgroupSize }: DeviceLimits, room: Room): number {
  return Math.min(room.threads, Math.max(NARROW_LANES, subgroupSize));
}

/** The threads that a row keeps busy. */
export function lanesFilledBy(packs: number): number {
  const forLine = Math.min(LINE_LANES, powerOfTwoFrom(packs / FEW_PACKS));
  return Math.max(powerOfTwoFrom(packs / MOST_PACKS), forLine);
}

export function isWorthSplitting({ outer, length }: Problem): boolean {
  return outer <= MOST_SPLIT_ROWS && length >= LEAST_SPLIT_LENGTH;
}

export function cutRows(
  problem: Problem,
  limits: DeviceLimits,
  room: Room,
  pinned?: StrategyName,
): Cut {
  const { outer, length, type } = problem;
  // A half row of odd width may start in the middle of a word.
  const packs = ceilDivide(length + (type === 'float32' ? 0 : length % 2), PACK);
  const narrowLanes = narrowLanesOf(limits, room);
  const fullLanes = Math.min(room.threads, powerOfTwoFrom(packs));
  const slabs = Math.floor(room.elements / length);
  const whole = (strategy: StrategyName, lanes: number, most: number): Cut | null =>
    lanes <= most && slabs > 0
      ? { strategy, lanes, sliceLength: length, slabs, depth: length, columns: 1 }
      : null;
  const wanted = Math.min(ceilDivide(WANTED_GROUPS, outer), ceilDivide(length, LEAST_SLICE));
  const depth = slabs > 0 ? length : room.elements - (room.elements % SLICE_STEP);
  const sliceLength = Math.min(depth, ceilDivide(length / wanted, SLICE_STEP) * SLICE_STEP);
  const splitSlabs = Math.min(slabs, Math.floor(room.partials / ceilDivide(length, sliceLength)));
  const leastLanes = powerOfTwoFrom(packs / MOST_PACKS);
  const inRegisters = Math.max(leastLanes, Math.min(narrowLanes, fullLanes));

  const cuts = {
    narrow: whole('narrow', lanesFilledBy(packs), narrowLanes / 2),
    registers: whole('registers', inRegisters, room.threads),
    streaming: whole('streaming', fullLanes > narrowLanes ? room.threads : fullLanes, room.threads),
    split: {
      strategy: 'split',
      // Small workgroups, as each pays for two reductions however short its slice.
      lanes: Math.min(narrowLanes, fullLanes),
      sliceLength,
      slabs: Math.max(1, splitSlabs),
      depth,
      columns: 1,
    } satisfies Cut,
    strided: null,
  };
  if (pinned !== undefined) {
    const takes = pinned === 'strided' ? 'an axis that is not the last' : 'rows that it can hold';
    const cut = cuts[pinned];
    if (cut === null) throw pinnedStrategyError(pinned, takes, problem);
    return cut;
  }
  if (isWorthSplitting(problem)) return cuts.split;
  return cuts.narrow ?? cuts.registers ?? cuts.streaming ?? cuts.split;
}

export function cutStrided({ outer, length, inner }: Problem, room: Room): Cut {
  const across = ceilDivide(inner, PACK);
  // Each thread merges all of its columns' slices, so any more would cost more than they save.
  const useful = length < LEAST_SLICED_DEPTH ? 1 : Math.floor(Math.sqrt(length) / 2);
  const wanted = Math.min(useful, ceilDivide(WANTED_THREADS, outer * across));
  const fitting = Math.floor(room.elements / (length * inner));
  const half = Math.floor(room.elements / 2);
  const depth = fitting > 0 ? length : Math.floor(half / inner) + 1;
  const sliceLength = Math.min(depth, ceilDivide(length, wanted));
  const slices = ceilDivide(length, sliceLength);
  const mostPacks =
    slices === 1 ? Number.POSITIVE_INFINITY : Math.floor(room.partials / slices / PACK);
  const columns = Math.min(
    fitting > 0 ? inner : Math.min(inner, half),
    Math.max(1, mostPacks) * PACK,
  );
  const slabs =
    columns < inner ? 1 : Math.max(1, Math.min(fitting, Math.floor(mostPacks / across)));
  return { strategy: 'strided', lanes: 1, sliceLength, slabs, depth, columns };
}

export function* dispatchesOf(
  problem: Problem,
  cut: Cut,
  phases: readonly Phase[],
  groupsFor: (threads: number) => number,
): Generator<Dispatch> {
  const step = cut.depth < problem.length ? cut.depth - (cut.depth % cut.sliceLength) : cut.depth;
  for (const [firstOuter, outer] of cutSide(problem, 'outer', cut.slabs)) {
    for (const [firstInner, inner] of cutSide(problem, 'inner', cut.columns)) {
      for (const phase of phases) {
        for (let firstDepth = 0; firstDepth < problem.length; firstDepth += step) {
          const length = Math.min(step, problem.length - firstDepth);
          const units = outer * ceilDivide(length, cut.sliceLength) * ceilDivide(inner, PACK);
          const tile = { firstOuter, outer, firstDepth, length, firstInner, inner };
          yield { tile, phase, units, groups: groupsFor(units * cut.lanes) };
        }
      }
    }
  }
}

function checkSize({ outer, length, inner, type }: Problem, { bufferBytes }: DeviceLimits): void {
  const elements = outer * length * inner;
  const most = Math.min(MOST_ELEMENTS, Math.floor(bufferBytes / BYTES_PER_ELEMENT[type]));
  if (elements <= most) return;
  throw new SoftmaxError(
    'UNSUPPORTED',
    `The tensor has ${elements} elements; a buffer of this device takes at most ${most} of ${type}, so call it on parts.`,
  );
}

/** Refuses what no cut can help. */
export function checkProblem(problem: Problem, limits: DeviceLimits, pinned?: StrategyName): void {
  checkSize(problem, limits);
  if (problem.inner > 1 && pinned !== undefined && pinned !== 'strided') {
    throw pinnedStrategyError(pinned, 'the last axis', problem);
  }
}

export function isPackedIn({ length, inner }: Problem, { columns }: Cut): boolean {
  return (inner > 1 ? inner : length) % PACK === 0 && columns === inner;
}

/** The totals of slices that one tile leaves between its two phases. */
export function partialsOf({ outer, length, inner }: Problem, cut: Cut): number {
  const across = inner > 1 ? ceilDivide(cut.columns, PACK) * PACK : 1;
  return Math.min(outer, cut.slabs) * ceilDivide(length, cut.sliceLength) * across;
}

/** Chooses the kernel, and cuts the work into dispatches that each fit the device's bindings. */
export function plan(problem: Problem, limits: DeviceLimits, pinned?: StrategyName): WebGpuPlan {
  checkProblem(problem, limits, pinned);
  const { length, inner } = problem;
  const room = roomOf(problem, limits);
  const cut = inner > 1 ? cutStrided(problem, room) : cutRows(problem, limits, room, pinned);
  const { strategy, lanes, sliceLength } = cut;
  const slices = ceilDivide(length, sliceLength);
  const hasPhases = strategy === 'split' || slices > 1;
  const phases = hasPhases ? [Phase.Measure, Phase.Finish] : [Phase.Whole];
  const threads = Math.max(lanes, narrowLanesOf(limits, room));
  const groupsFor = (all: number): number => Math.min(limits.mostGroups, ceilDivide(all, threads));
  const partials = hasPhases ? partialsOf(problem, cut) : 0;
  const isHeld = strategy === 'narrow' || strategy === 'registers';
  const detail = isHeld ? `, ${lanes} ${lanes === 1 ? 'lane' : 'lanes'}` : '';
  return {
    strategy,
    kernel: `${strategy}${detail}${slices > 1 ? ', in slices' : ''}`,
    isPacked: isPackedIn(problem, cut),
    threads,
    lanes,
    slices,
    sliceLength,
    workspaceBytes: partials * PARTIAL_BYTES,
    dispatches: [...dispatchesOf(problem, cut, phases, groupsFor)],
  };
}
