// Computes the expected results of `logSumExp`, `crossEntropy`, `topK` and `sample`, so that the
// output of a backend or library can be checked before it is timed.

import type { Accuracy } from '@softmax/core';
import { computeType } from '@softmax/core/backend';
import { type Expectation, type Expected, expectation } from '@softmax/core/spec';
import { extentOf } from '../plan/workload.js';
import type { Inputs } from './inputs.js';
import { TOP_P } from './reduction.js';

/**
 * The slack on `TOP_P` when checking that a drawn token is in the top-p set (the nucleus). It is
 * far more than the rounding error of a naive sum of the probabilities.
 */
export const NUCLEUS_LEEWAY = 1e-3;

/**
 * Returns the expected values of the call's `out`, or a message that says why `indices` are wrong.
 */
export type ReductionSpec = (accuracy: Accuracy, indices?: Int32Array) => Expected | string;

/**
 * Checks that each drawn token is in the top-p set, and returns those tokens' expected
 * probabilities. Any such token is accepted, because other libraries use other random numbers.
 */
function expectDraws(
  inputs: Inputs,
  { exact, bound, type }: Expected,
  indices: Int32Array,
): Expected | string {
  const { length } = extentOf(inputs.workload);
  for (const [row, index] of indices.entries()) {
    const p = exact.subarray(row * length, (row + 1) * length);
    // Causal masking can exclude a whole row, and the index is then -1.
    if (index === -1 && p.every((other) => other === 0)) continue;
    const ahead = p.reduce((mass, other) => (other > p[index] ? mass + other : mass), 0);
    if (!(p[index] > 0 && ahead < TOP_P + NUCLEUS_LEEWAY))
      return `row ${row} drew ${index}, which topP cuts off`;
  }
  const drawn = (all: Float64Array): Float64Array =>
    Float64Array.from(indices, (index, row) => all[row * length + Math.max(0, index)]);
  return { type: computeType(type), exact: drawn(exact), bound: drawn(bound) };
}

/**
 * Requires exactly the tokens that the spec (the float64 reference implementation) draws. This is
 * for penalties and per-row settings, which are measured only on our own backends.
 */
function exactDraws({ tensors, options, reduction }: Inputs): ReductionSpec {
  const known = new Map<string, Expectation>();
  const call = { ...options, ...reduction?.settings };
  return (accuracy, indices) => {
    const key = `${accuracy} ${indices}`;
    const answer = known.get(key) ?? expectation('sample', tensors, call, accuracy, indices);
    known.set(key, answer);
    return `${answer.indices}` === `${indices}`
      ? answer.output
      : `it drew ${indices}, not ${answer.indices}`;
  };
}

export function reductionSpec(inputs: Inputs): ReductionSpec {
  const { workload, tensors, options, out, reduction = {} } = inputs;
  if (workload.fusion.some((name) => name === 'penalties' || name === 'mixed'))
    return exactDraws(inputs);
  const { k, targets } = reduction;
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
