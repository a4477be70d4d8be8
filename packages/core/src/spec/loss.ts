// `crossEntropy`, and the error that it is allowed.

import type { Operands } from '../interface/operands.js';
import { type LossProblem, outputElements } from '../interface/problem.js';
import { powerOfTwoFrom } from '../interface/sizes.js';
import { computeType, type DataArray } from '../tensor/types.js';
import { sum } from './arithmetic.js';
import type { Tolerance } from './bounds.js';
import { forEachDistribution } from './distribution.js';
import { blank, type Expectation, type Expected } from './expected.js';
import type { Inputs } from './rows.js';

export type LossInputs = Inputs & Pick<Operands<DataArray>, 'targets' | 'weight'>;

/** Divides each loss and its bound. One that may round to a finite float64 stays finite. */
function divided(losses: Expected, by: number): Expected {
  const { exact, bound } = losses;
  for (let at = 0; at < exact.length; at++) {
    const mayFit = (exact[at] - bound[at]) / by <= Number.MAX_VALUE;
    exact[at] = mayFit ? Math.min(exact[at] / by, Number.MAX_VALUE) : exact[at] / by;
    bound[at] = mayFit ? bound[at] / by : 0;
  }
  return losses;
}

export function solveLoss(
  problem: LossProblem,
  inputs: LossInputs,
  tolerance: Tolerance,
): Expectation {
  const { outer, length, inner, type, scale, cap, loss } = problem;
  const { base, unit, smallestNormal } = tolerance;
  const { labelSmoothing: smoothing, reduction } = loss;
  const rows = outer * inner;
  const weightOf = (j: number): number => Number(inputs.weight?.[j] ?? 1);
  const targetOf = (row: number): number => Number(inputs.targets?.[row]);
  const counts = (target: number): boolean =>
    target !== loss.ignoreIndex && target >= 0 && target < length;
  const divisor =
    reduction === 'mean'
      ? sum(rows, (row) => (counts(targetOf(row)) ? weightOf(targetOf(row)) : 0)) || Number.NaN
      : 1;
  const gain = (scale * (loss.gradScale ?? 1)) / divisor;
  // Losses are summed at this scale, at which no sum is over half of the result.
  const shrink = 0.5 / powerOfTwoFrom(Math.min(divisor || 1, 2 ** 1020));
  const losses = blank(computeType(type), rows);
  const grad = loss.hasGradient ? blank(type, rows * length) : undefined;

  forEachDistribution(
    problem,
    inputs,
    tolerance,
    ({ row, start, z, max, p, logP, pBound, logPBound, input }) => {
      const target = targetOf(row);
      if (target === loss.ignoreIndex) return;
      const isNaNRow = !counts(target) || Number.isNaN(p[0]);
      const isReal = (j: number): boolean => z[j] > Number.NEGATIVE_INFINITY;
      const spread = smoothing / sum(length, (j) => Number(isReal(j)));
      const wanted = (j: number): number =>
        weightOf(j) * ((j === target ? 1 - smoothing : 0) + (isReal(j) ? spread : 0));
      const weighed = (half: (j: number) => number): number =>
        sum(length, (j) => (wanted(j) === 0 ? 0 : wanted(j) * (2 * shrink) * half(j)));
      // Where `log p` of a real class overflows, the logarithm of the total is far too small to count.
      const halfSurprise = (j: number): number =>
        isReal(j) && !Number.isFinite(logP[j]) ? max / 2 - z[j] / 2 : -logP[j] / 2;

      const exact = isNaNRow ? Number.NaN : weighed(halfSurprise);
      losses.exact[row] = exact;
      if (Number.isFinite(exact)) {
        losses.bound[row] =
          weighed((j) => logPBound(j) / 2) + base * unit * exact + 2 * smallestNormal * shrink;
      }
      if (grad === undefined) return;
      const total = sum(length, wanted);
      for (let j = 0, index = start; j < length; j++, index += inner) {
        if (isNaNRow || Number.isNaN(gain)) grad.exact[index] = Number.NaN;
        else if (isReal(j)) {
          // `p - 1` cancels, and `log p` still has the digits.
          const isSure = j === target && smoothing === 0 && z[j] === max;
          const exact = isSure ? total * Math.expm1(logP[j]) : total * p[j] - wanted(j);
          let bound = total * pBound(j) + 2 * base * unit * (total * p[j] + wanted(j));
          if (isSure && tolerance.nearCertainty) {
            bound = Math.min(bound, total * logPBound(j) + 2 * base * unit * Math.abs(exact));
          }
          let slope = 1;
          if (cap !== undefined) {
            slope = cap.scale / Math.cosh(input(j) * cap.scale) ** 2;
            // `1 - tanh²` cancels, so its error is absolute.
            const ofSlope = 2 * base * unit * Math.abs(cap.scale) * (Math.abs(exact) + bound);
            bound = Math.abs(slope) * bound + ofSlope;
          }
          grad.exact[index] = gain * exact * slope;
          grad.bound[index] = Math.abs(gain) * bound + 2 * smallestNormal;
        }
      }
    },
  );
  if (reduction === 'none') return { output: divided(losses, shrink), grad };

  const output = blank(losses.type, outputElements(problem));
  const total = sum(rows, (row) => losses.exact[row]);
  output.exact[0] = total;
  output.bound[0] = sum(rows, (row) => losses.bound[row]) + 2 * base * unit * total;
  return { output: divided(output, divisor * shrink), grad };
}
