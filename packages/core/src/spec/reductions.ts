// Computes the spec's answer for `logSumExp`, `crossEntropy`, `topK` and `sample`.

import { emptyValue } from '../call/empty.js';
import { outputElements, type ReductionProblem, type SelectProblem } from '../interface/problem.js';
import { settingsOfRow } from '../interface/sampling.js';
import { computeType } from '../tensor/types.js';
import { allowsDraw, allowsOrder } from './approximate-order.js';
import type { Tolerance } from './bounds.js';
import { type Distribution, forEachDistribution } from './distribution.js';
import { allocateExpected, type Expectation, type Expected } from './expected.js';
import { type LossInputs, solveLoss } from './loss.js';
import { leadingPositions, Sampler } from './selection.js';

function logSumExpOf(
  { row, z, max, logP, logTotalBound }: Distribution,
  output: Expected,
  unit: number,
): void {
  output.exact[row] = max;
  if (!Number.isFinite(max)) return;
  const top = z.indexOf(max);
  output.exact[row] = max - logP[top];
  output.bound[row] = logTotalBound(top) + unit * Math.abs(output.exact[row]);
}

/**
 * The expected indices for one row of `topK` or `sample`. They are `actual`, a backend's indices,
 * if the spec allows those, and otherwise the reference's own.
 */
function select(
  distribution: Distribution,
  { selection, sampling }: SelectProblem,
  unit: number,
  actual?: Int32Array,
): Iterable<number> {
  const { k, draw } = sampling ? settingsOfRow(sampling, distribution.row) : selection;
  if (draw !== null && !Number.isFinite(distribution.max)) return [-1];
  const isAllowed =
    actual !== undefined &&
    distribution.forSomeRounding((logits) =>
      draw === null
        ? leadingPositions(logits, k).every((position, rank) => position === actual[rank])
        : new Sampler(logits, k, draw).allows(actual[0], unit),
    );
  if (isAllowed) return actual;
  if (distribution.isApproximate && actual !== undefined && Number.isFinite(distribution.max)) {
    const isNear = draw
      ? allowsDraw(distribution, k, draw, actual[0], unit)
      : allowsOrder(distribution, actual);
    if (isNear) return actual;
  }
  return draw === null
    ? leadingPositions(distribution, k)
    : [new Sampler(distribution, k, draw).draw()];
}

export function solveReduction(
  problem: ReductionProblem,
  inputs: LossInputs,
  tolerance: Tolerance,
  drawn?: Int32Array,
): Expectation {
  if (problem.operation === 'crossEntropy') return solveLoss(problem, inputs, tolerance);
  const output = allocateExpected(computeType(problem.type), outputElements(problem));
  output.exact.fill(emptyValue(problem));
  if (problem.operation === 'logSumExp') {
    forEachDistribution(problem, inputs, tolerance, (row) =>
      logSumExpOf(row, output, tolerance.unit),
    );
    return { output };
  }
  const { selection } = problem;
  const indices = new Int32Array(output.exact.length).fill(-1);
  const perRow = selection.draw === null ? selection.k : 1;
  let at = 0;
  forEachDistribution(problem, inputs, tolerance, (distribution) => {
    const { p, logP, pBound, logPBound } = distribution;
    const actual = drawn?.subarray(at, at + perRow);
    for (const index of select(distribution, problem, tolerance.unit, actual)) {
      // A row that cannot be sampled has the index -1. Its probabilities are then all NaN or all 0,
      // so the value at position 0 serves.
      const j = Math.max(0, index);
      indices[at] = index;
      output.exact[at] = selection.log ? logP[j] : p[j];
      output.bound[at++] = selection.log ? logPBound(j) : pBound(j);
    }
  });
  return { output, indices };
}
