// Computes each row's probabilities and log-probabilities with their error bounds. The spec's
// reductions are all defined from these.

import type { Problem } from '../interface/problem.js';
import { maximum } from './arithmetic.js';
import { logitBound, logTotalBound, type RowBound, rowBound, type Tolerance } from './bounds.js';
import { logSoftmax, softmax } from './formulas.js';
import { otherRoundings } from './logit-roundings.js';
import { forEachRow, type Inputs } from './rows.js';

/**
 * One row's logits `z`, probabilities `p` and log-probabilities `logP`, with the error allowed in
 * each. The arrays are reused for the next row.
 */
export interface Distribution {
  /** The index of this row among all the rows of the tensor. */
  readonly row: number;
  /** Position `j` is element `start + j * problem.inner` of the tensor. */
  readonly start: number;
  readonly z: Float64Array;
  /** The largest logit, or NaN if any logit is NaN. */
  readonly max: number;
  readonly p: Float64Array;
  readonly logP: Float64Array;
  readonly pBound: RowBound;
  readonly logPBound: RowBound;
  readonly zBound: RowBound;
  logTotalBound(top: number): number;
  input(j: number): number;
  /**
   * Whether a soft cap or a sampling penalty lets backends round the logits in too many ways to
   * list. approximate-order.ts judges such rows.
   */
  readonly isApproximate: boolean;
  /** Returns a key that is equal for positions whose logits must tie on every backend. */
  identity(j: number): string;
  /**
   * Whether `holds` is true of the row's logits under at least one rounding that the spec allows.
   */
  forSomeRounding(holds: (logits: Logits) => boolean): boolean;
}

/** The parts of a `Distribution` that `topK` and `sample` depend on. */
export type Logits = Pick<Distribution, 'row' | 'z' | 'max' | 'p' | 'pBound'>;

/**
 * Delays making a bound until it is first used. Making one takes several passes over the row, and
 * most operations need only one of `pBound`, `logPBound` and `zBound`.
 */
function onDemand(make: () => RowBound): RowBound {
  let bound: RowBound | undefined;
  return (j) => {
    bound ??= make();
    return bound(j);
  };
}

export function forEachDistribution(
  problem: Problem,
  inputs: Inputs,
  tolerance: Tolerance,
  visit: (distribution: Distribution) => void,
): void {
  const plain: Problem = { ...problem, operation: 'softmax' };
  const logged: Problem = { ...problem, operation: 'logSoftmax' };
  let scratch: Float64Array | undefined;
  let count = 0;
  forEachRow(plain, inputs, (row) => {
    scratch ??= new Float64Array(row.values.length);
    const logP = scratch;
    logSoftmax(row.values, problem.emptyRows, logP);
    const isApproximate = problem.cap !== undefined || row.edits !== null;
    const distribution: Distribution = {
      row: count++,
      start: row.start,
      z: row.values,
      max: maximum(row.values),
      p: row.result,
      logP,
      pBound: onDemand(() => rowBound(plain, row, tolerance)),
      logPBound: onDemand(() => rowBound(logged, { ...row, result: logP }, tolerance)),
      zBound: onDemand(() => logitBound(problem, row, tolerance)),
      logTotalBound: (top) => logTotalBound(logged, { ...row, result: logP }, top, tolerance),
      input: row.input,
      isApproximate,
      identity: (j) =>
        row.values[j] === Number.NEGATIVE_INFINITY
          ? 'excluded'
          : `${row.input(j)} ${row.bias(j)} ${row.edits?.identity(j)}`,
      forSomeRounding: (holds) =>
        holds(distribution) ||
        (isApproximate ? [] : otherRoundings({ type: problem.type, scale: row.scale })).some(
          (form) => {
            const z = row.values.map((own, j) =>
              Number.isFinite(own) ? form(row.input(j), row.bias(j)) : own,
            );
            const p = new Float64Array(z.length);
            softmax(z, problem.emptyRows, p);
            return holds({ ...distribution, z, max: maximum(z), p });
          },
        ),
    };
    visit(distribution);
  });
}
