// Defines the loss and the gradient of `crossEntropy`, and the error allowed in each.

import type { Operands } from '../interface/operands.js';
import { type LossProblem, outputElements } from '../interface/problem.js';
import { powerOfTwoFrom } from '../interface/sizes.js';
import { computeType, type DataArray } from '../tensor/types.js';
import { sum } from './arithmetic.js';
import type { Tolerance } from './bounds.js';
import { forEachDistribution } from './distribution.js';
import { allocateExpected, type Expectation, type Expected } from './expected.js';
import type { Inputs } from './rows.js';

export type LossInputs = Inputs & Pick<Operands<DataArray>, 'targets' | 'weight'>;

/**
 * Divides each loss and its error bound by `by`, in place. A loss that could be finite within its
 * bound is clamped to the largest float64, so that a backend's finite result is accepted.
 */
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
  // The losses are multiplied by this power of two while they are summed. It keeps every partial
  // sum below half of the final result, so a mean that fits float64 cannot overflow on the way.
  const shrink = 0.5 / powerOfTwoFrom(Math.min(divisor || 1, 2 ** 1020));
  const losses = allocateExpected(computeType(type), rows);
  const grad = loss.hasGradient ? allocateExpected(type, rows * length) : undefined;

  forEachDistribution(
    problem,
    inputs,
    tolerance,
    ({ row, start, z, max, p, logP, pBound, logPBound, input }) => {
      const target = targetOf(row);
      if (target === loss.ignoreIndex) return;
      const isNaNRow = !counts(target) || Number.isNaN(p[0]);
      const isKept = (j: number): boolean => z[j] > Number.NEGATIVE_INFINITY;
      const spread = smoothing / sum(length, (j) => Number(isKept(j)));
      const wanted = (j: number): number =>
        weightOf(j) * ((j === target ? 1 - smoothing : 0) + (isKept(j) ? spread : 0));
      const weightedSum = (half: (j: number) => number): number =>
        sum(length, (j) => (wanted(j) === 0 ? 0 : wanted(j) * (2 * shrink) * half(j)));
      // Half of `-log p` is finite even when `log p` overflows. In that case the logarithm of the
      // row's sum is too small to matter, so the difference of the logits is used alone.
      const halfNegativeLogProb = (j: number): number =>
        isKept(j) && !Number.isFinite(logP[j]) ? max / 2 - z[j] / 2 : -logP[j] / 2;

      const exact = isNaNRow ? Number.NaN : weightedSum(halfNegativeLogProb);
      losses.exact[row] = exact;
      if (Number.isFinite(exact)) {
        losses.bound[row] =
          weightedSum((j) => logPBound(j) / 2) + base * unit * exact + 2 * smallestNormal * shrink;
      }
      if (grad === undefined) return;
      const total = sum(length, wanted);
      for (let j = 0, index = start; j < length; j++, index += inner) {
        if (isNaNRow || Number.isNaN(gain)) grad.exact[index] = Number.NaN;
        else if (isKept(j)) {
          // For a target with the largest logit, `p - 1` cancels. `expm1(log p)` keeps the digits.
          const isTargetLargest = j === target && smoothing === 0 && z[j] === max;
          const exact = isTargetLargest ? total * Math.expm1(logP[j]) : total * p[j] - wanted(j);
          let bound = total * pBound(j) + 2 * base * unit * (total * p[j] + wanted(j));
          if (isTargetLargest && tolerance.nearCertainty) {
            bound = Math.min(bound, total * logPBound(j) + 2 * base * unit * Math.abs(exact));
          }
          let slope = 1;
          if (cap !== undefined) {
            slope = cap.scale / Math.cosh(input(j) * cap.scale) ** 2;
            // Kernels compute the soft cap's derivative as `1 - tanh²`, which cancels, so its error
            // is absolute and not relative.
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

  const output = allocateExpected(losses.type, outputElements(problem));
  const total = sum(rows, (row) => losses.exact[row]);
  output.exact[0] = total;
  output.bound[0] = sum(rows, (row) => losses.bound[row]) + 2 * base * unit * total;
  return { output: divided(output, divisor * shrink), grad };
}
