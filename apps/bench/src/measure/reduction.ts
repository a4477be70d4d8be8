// Defines the arguments with which `logSumExp`, `crossEntropy`, `topK` and `sample` are measured.
// The benchmark calls these four operations reductions.

import type { HostTensor, SamplerOptions } from '@softmax/core';
import { computeType, randomBits } from '@softmax/core/backend';
import { encodeFloats } from '@softmax/core/spec';
import { countElements, extentOf, type Workload } from '../plan/workload.js';

const TOP_K = 50;
export const TOP_P = 0.9;
const SEED = 5;
const HISTORY_TOKENS = 2048;
export const PENALTIES = { repetitionPenalty: 1.1, frequencyPenalty: 0.2, presencePenalty: 0.3 };
/**
 * With the `mixed` option, successive rows cycle through these settings, like a batch of requests.
 */
const MIXED = {
  temperature: [1, 0.7, 1.2],
  topP: [TOP_P, 0.8, 0.95, TOP_P, 1],
  topK: [0, 0, 0, 40],
};

type Indices = HostTensor<Int32Array, 'int32'>;

/** The arguments of a reduction other than its logits, and its outputs other than `out`. */
export interface Reduction {
  readonly k?: number;
  readonly targets?: Indices;
  readonly settings?: Omit<SamplerOptions<never, never>, 'out'>;
  readonly indices?: Indices;
  /**
   * Receives the loss of `crossEntropy`. For that operation `out` holds the gradient, which is what
   * the benchmark checks.
   */
  readonly loss?: HostTensor;
}

/**
 * Returns a row's token history. Random ids seldom repeat, which gives the penalties the most work.
 */
export function historyOf(row: number, length: number): number[] {
  return Array.from(
    { length: HISTORY_TOKENS },
    (_, at) => randomBits([SEED, row + 1], at) % length,
  );
}

function samplerOf(workload: Workload): Reduction['settings'] {
  const { outer, length } = extentOf(workload);
  const rows = Array.from({ length: outer }, (_, row) => row);
  const inTurn = ([name, values]: [string, number[]]): unknown[] => [
    name,
    rows.map((row) => values[row % values.length]),
  ];
  return {
    topP: TOP_P,
    seed: SEED,
    ...(workload.fusion.includes('penalties') && {
      ...PENALTIES,
      history: rows.map((row) => historyOf(row, length)),
    }),
    ...(workload.fusion.includes('mixed') && {
      ...Object.fromEntries(Object.entries(MIXED).map(inTurn)),
      seed: rows.map((row) => SEED + row),
    }),
  };
}

export function reductionOf(workload: Workload): { reduction: Reduction; out: HostTensor } {
  const { operation, dims, axis, type } = workload;
  const rows = dims.toSpliced(axis, 1);
  const floats = (own: readonly number[], as = computeType(type) as typeof type): HostTensor => ({
    data: encodeFloats(new Float64Array(countElements(own)), as),
    dims: own,
    type: as,
  });
  const integers = (own: readonly number[]): Indices => ({
    data: new Int32Array(countElements(own)),
    dims: own,
    type: 'int32',
  });
  switch (operation) {
    case 'crossEntropy': {
      const targets = integers(rows);
      // Targets are in the first three quarters of the row, which the key-padding mask always
      // keeps.
      const kept = Math.ceil(dims[axis] * 0.75);
      targets.data.set(targets.data.map((_, row) => randomBits([SEED, 0], row) % kept));
      return { reduction: { targets, loss: floats([]) }, out: floats(dims, type) };
    }
    case 'topK': {
      const k = workload.k ?? Math.min(TOP_K, dims[axis]);
      return { reduction: { k, indices: integers([...rows, k]) }, out: floats([...rows, k]) };
    }
    case 'sample':
      return {
        reduction: { settings: samplerOf(workload), indices: integers(rows) },
        out: floats(rows),
      };
    default:
      return { reduction: {}, out: floats(rows) };
  }
}
