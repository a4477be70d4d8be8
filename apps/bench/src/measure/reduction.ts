// The calls that stand for the four reductions, and how their results are judged.

import type { Accuracy, HostTensor } from '@softmax/core';
import { computeType, randomBits } from '@softmax/core/backend';
import { type Expectation, type Expected, encodeFloats, expectation } from '@softmax/core/spec';
import { countElements, extentOf, type Workload } from '../plan/workload.js';
import type { Inputs } from './inputs.js';

const TOP_K = 50;
export const TOP_P = 0.9;
const SEED = 5;
/** Far more than a careless sum moves the edge of the nucleus. */
const NUCLEUS_LEEWAY = 1e-3;

type Indices = HostTensor<Int32Array, 'int32'>;

/** What a reduction takes besides its logits, and writes besides `out`. */
export interface Reduction {
  readonly k?: number;
  readonly targets?: Indices;
  readonly settings?: { readonly topP: number; readonly seed: number };
  readonly indices?: Indices;
  /** Where `crossEntropy` puts the loss. Its `out`, which is judged, is the gradient. */
  readonly loss?: HostTensor;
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
      // A key-padding mask keeps the first three quarters.
      const kept = Math.ceil(dims[axis] * 0.75);
      targets.data.set(targets.data.map((_, row) => randomBits([SEED, 0], row) % kept));
      return { reduction: { targets, loss: floats([]) }, out: floats(dims, type) };
    }
    case 'topK': {
      const k = Math.min(TOP_K, dims[axis]);
      return { reduction: { k, indices: integers([...rows, k]) }, out: floats([...rows, k]) };
    }
    case 'sample':
      return {
        reduction: { settings: { topP: TOP_P, seed: SEED }, indices: integers(rows) },
        out: floats(rows),
      };
    default:
      return { reduction: {}, out: floats(rows) };
  }
}

/** What the spec asks of `out`, or why the indices that came with it are wrong. */
export type ReductionSpec = (accuracy: Accuracy, indices?: Int32Array) => Expected | string;

/** Any draw from the nucleus is right here; the suite checks which one a backend makes. */
function expectDraws(
  inputs: Inputs,
  { exact, bound, type }: Expected,
  indices: Int32Array,
): Expected | string {
  const { length } = extentOf(inputs.workload);
  for (const [row, index] of indices.entries()) {
    const p = exact.subarray(row * length, (row + 1) * length);
    // The causal rule can leave a row empty.
    if (index === -1 && p.every((other) => other === 0)) continue;
    const ahead = p.reduce((mass, other) => (other > p[index] ? mass + other : mass), 0);
    if (!(p[index] > 0 && ahead < TOP_P + NUCLEUS_LEEWAY))
      return `row ${row} drew ${index}, which topP cuts off`;
  }
  const drawn = (all: Float64Array): Float64Array =>
    Float64Array.from(indices, (index, row) => all[row * length + Math.max(0, index)]);
  return { type: computeType(type), exact: drawn(exact), bound: drawn(bound) };
}

/** Rows depend on their place and on each other, so the whole tensor is judged. */
export function reductionSpec(inputs: Inputs, { k, targets }: Reduction): ReductionSpec {
  const { workload, tensors, options, out } = inputs;
  const operation = workload.operation === 'sample' ? 'softmax' : workload.operation;
  const second = targets ?? k;
  const known: Partial<Record<Accuracy, Expectation>> = {};
  return (accuracy, indices) => {
    known[accuracy] ??= expectation(
      operation,
      second === undefined ? tensors : [...tensors, second],
      targets ? { ...options, grad: out } : options,
      accuracy,
    );
    const { output, grad, indices: leading } = known[accuracy];
    if (operation === 'softmax')
      return indices ? expectDraws(inputs, output, indices) : 'it gave no indices';
    const at =
      indices && leading ? leading.findIndex((index, place) => index !== indices[place]) : -1;
    return at < 0 ? (grad ?? output) : `index ${at} is ${indices?.[at]}, not ${leading?.[at]}`;
  };
}
