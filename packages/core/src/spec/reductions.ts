// The spec's answer to the operations that keep only a few numbers of each row.

import { emptyValue } from '../call/empty.js';
import { outputElements, type ReductionProblem, type SelectProblem } from '../interface/problem.js';
import { settingsOfRow } from '../interface/sampling.js';
import { computeType } from '../tensor/types.js';
import { allowsDraw, allowsOrder } from './approximate-order.js';
import type { Tolerance } from './bounds.js';
import { type Distribution, forEachDistribution } from './distribution.js';
import { blank, type Expectation, type Expected } from './expected.js';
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

/** A row's positions: those `given`, if the spec allows them. */
function select(
  distribution: Distribution,
  { selection, sampling }: SelectProblem,
  unit: number,
  given?: Int32Array,
): Iterable<number> {
  const { k, draw } = sampling ? settingsOfRow(sampling, distribution.row) : selection;
  if (draw !== null && !Number.isFinite(distribution.max)) return [-1];
  const isAllowed =
    given !== undefined &&
    distribution.inSomeForming((logits) =>
      draw === null
        ? leadingPositions(logits, k).every((position, rank) => position === given[rank])
        : new Sampler(logits, k, draw).allows(given[0], unit),
    );
  if (isAllowed) return given;
  if (distribution.isApproximate && given !== undefined && Number.isFinite(distribution.max)) {
    const isNear = draw
      ? allowsDraw(distribution, k, draw, given[0], unit)
      : allowsOrder(distribution, given);
    if (isNear) return given;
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
  const output = blank(computeType(problem.type), outputElements(problem));
  output.exact.fill(emptyValue(problem));
  if (problem.operation !== 'logSumExp')
    return solveSelection(problem, inputs, tolerance, output, drawn);
  forEachDistribution(problem, inputs, tolerance, (row) =>
    logSumExpOf(row, output, tolerance.unit),
  );
  return { output };
}

function solveSelection(
  problem: SelectProblem,
  inputs: LossInputs,
  tolerance: Tolerance,
  output: Expected,
  drawn?: Int32Array,
): Expectation {
  const { selection } = problem;
  const indices = new Int32Array(output.exact.length).fill(-1);
  const perRow = selection.draw === null ? selection.k : 1;
  let at = 0;
  forEachDistribution(problem, inputs, tolerance, (distribution) => {
    const { p, logP, pBound, logPBound } = distribution;
    const given = drawn?.subarray(at, at + perRow);
    for (const index of select(distribution, problem, tolerance.unit, given)) {
      // Every element of a row that has no draw holds the row's special value.
      const j = Math.max(0, index);
      indices[at] = index;
      output.exact[at] = selection.log ? logP[j] : p[j];
      output.bound[at++] = selection.log ? logPBound(j) : pBound(j);
    }
  });
  return { output, indices };
}
