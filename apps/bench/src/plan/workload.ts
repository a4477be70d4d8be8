// Defines a workload, which is one call to be timed, along with its options, modes and sizes. A
// fusion is an option, such as a scale or a mask, that is applied within the call. A mode says
// where the call's input and result are stored.

import type { FloatType, Operation } from '@softmax/core';
import { BYTES_PER_ELEMENT, isBackward, isReduction, type Problem } from '@softmax/core/backend';

export const REDUCTIONS: readonly Operation[] = ['logSumExp', 'crossEntropy', 'topK', 'sample'];
export const OPERATIONS: readonly Operation[] = [
  'softmax',
  'logSoftmax',
  'softmaxBackward',
  'logSoftmaxBackward',
  ...REDUCTIONS,
];

/**
 * The options that are measured only on our own backends, and not on other libraries.
 * With `pitched`, the first input has gaps between its rows. With `mixed`, each row of
 * `sample` has its own settings.
 */
export const OWN_FUSIONS = [
  'softcap',
  'sink',
  'outputType',
  'gradScale',
  'pitched',
  'penalties',
  'mixed',
] as const;
export const FUSIONS = ['scale', 'bias', 'mask', 'causal', 'dropout', ...OWN_FUSIONS] as const;
export type Fusion = (typeof FUSIONS)[number];

/**
 * The modes that start and end in JavaScript arrays. `allocating` returns a new array, and `host`
 * writes into the one that is passed as `out`.
 */
export const HOST_MODES = ['allocating', 'host'] as const;
/**
 * All modes. In `resident` mode the input and the result stay in the backend's or
 * library's own memory, such as a GPU's.
 */
export const MODES = [...HOST_MODES, 'resident'] as const;
export type Mode = (typeof MODES)[number];

/**
 * Tells whether a plain memory copy that was timed in `ceilingMode` is a ceiling (an
 * upper limit) for the speed of a call in `mode`. A copy between host arrays is one for
 * every mode. A copy within a device is one only for `resident`, because it says nothing
 * about transfers to the device.
 */
export function isCeilingFor(ceilingMode: string, mode: string): boolean {
  return ceilingMode === 'host' || ceilingMode === mode;
}

/** Describes one call to be timed, without its data. */
export interface Workload {
  readonly operation: Operation;
  readonly type: FloatType;
  readonly dims: readonly number[];
  /** The index of the softmax axis in `dims`. It is never negative. */
  readonly axis: number;
  readonly fusion: readonly Fusion[];
  readonly threads: number;
  /** The `k` of `topK`, if it is not the benchmark's default. */
  readonly k?: number;
  /**
   * The distribution of the logits: `peaked` has a few large ones, and `flat` is nearly uniform.
   * The default lies between the two.
   */
  readonly logits?: 'peaked' | 'flat';
  /** The dims that were requested, if rows had to be removed to fit the memory budget. */
  readonly cutFrom?: readonly number[];
}

/** The property in which the workloads of a group differ. */
export type Variation = 'fusion' | 'threads' | 'size' | 'operation' | 'type';

/** Workloads that are timed in the same rounds. The first is the baseline for the others. */
export interface Group {
  readonly label?: string;
  readonly varies?: Variation;
  readonly workloads: readonly Workload[];
}

/** A tensor's shape flattened to `outer × length × inner`, where `length` is the softmax axis. */
export type Extent = Pick<Problem, 'outer' | 'length' | 'inner'>;

export function countElements(dims: readonly number[]): number {
  return dims.reduce((count, size) => count * size, 1);
}

export function extentOf({ dims, axis }: Workload): Extent {
  return {
    outer: countElements(dims.slice(0, axis)),
    length: dims[axis],
    inner: countElements(dims.slice(axis + 1)),
  };
}

export function rowStart(row: number, length: number, inner: number): number {
  return Math.floor(row / inner) * length * inner + (row % inner);
}

export function tensorBytes({ dims, type }: Pick<Workload, 'dims' | 'type'>): number {
  return countElements(dims) * BYTES_PER_ELEMENT[type];
}

/**
 * Returns the least memory traffic of a call: one read of each full-size input, and one write of
 * each full-size result.
 */
export function bytesMoved(workload: Workload): number {
  const { operation } = workload;
  const writes = operation === 'crossEntropy' || !isReduction(operation) ? 1 : 0;
  const widening = workload.fusion.includes('outputType') ? 2 : 1;
  return tensorBytes(workload) * ((isBackward(operation) ? 2 : 1) + writes * widening);
}

export function needsLastAxis(operation: Operation): boolean {
  return operation === 'topK' || operation === 'sample';
}

export function isLastAxis({ dims, axis }: Pick<Workload, 'dims' | 'axis'>): boolean {
  return axis === dims.length - 1;
}

/**
 * Tells whether the workload's operation accepts the option, and whether the option has any effect
 * for the workload's element type.
 */
export function takesFusion({ operation, type }: Workload, fusion: Fusion): boolean {
  const isForwardMap = !isBackward(operation) && !isReduction(operation);
  switch (fusion) {
    case 'dropout':
      return operation.startsWith('softmax');
    case 'softcap':
      return !isBackward(operation);
    case 'sink':
      return isForwardMap || operation === 'logSumExp';
    case 'outputType':
      return isForwardMap && BYTES_PER_ELEMENT[type] === 2;
    case 'gradScale':
      return operation === 'crossEntropy';
    case 'penalties':
    case 'mixed':
      return operation === 'sample';
    default:
      return true;
  }
}
