import type { Problem } from '../seam/problem.js';
import { maximum } from './arithmetic.js';
import { type RowBound, rowBound, type Tolerance } from './bounds.js';
import { logSoftmax } from './formulas.js';
import { forEachRow, type Inputs } from './rows.js';

/** One row's softmax and logSoftmax, with their bounds. Its arrays are reused for the next row. */
export interface Distribution {
  /** Its place among the `outer × inner` rows. */
  readonly row: number;
  /** Position `j` is element `start + j * problem.inner` of the tensor. */
  readonly start: number;
  readonly z: Float64Array;
  /** NaN if any logit is. */
  readonly max: number;
  readonly p: Float64Array;
  readonly logP: Float64Array;
  readonly pBound: RowBound;
  readonly logPBound: RowBound;
}

export function forEachDistribution(
  problem: Problem,
  inputs: Inputs,
  tolerance: Tolerance,
  visit: (distribution: Distribution) => void,
): void {
  const plain: Problem = { ...problem, operation: 'softmax' };
  const logged: Problem = { ...problem, operation: 'logSoftmax' };
  let logP: Float64Array | undefined;
  let count = 0;
  forEachRow(plain, inputs, (row) => {
    logP ??= new Float64Array(problem.length);
    logSoftmax(row.values, problem.emptyRows, logP);
    visit({
      row: count++,
      start: row.start,
      z: row.values,
      max: maximum(row.values),
      p: row.result,
      logP,
      pBound: rowBound(plain, row, tolerance),
      logPBound: rowBound(logged, { ...row, result: logP }, tolerance),
    });
  });
}
