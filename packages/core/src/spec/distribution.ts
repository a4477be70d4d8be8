import type { Problem } from '../interface/problem.js';
import { maximum } from './arithmetic.js';
import { logitBound, logTotalBound, type RowBound, rowBound, type Tolerance } from './bounds.js';
import { otherFormings } from './forming.js';
import { logSoftmax, softmax } from './formulas.js';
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
  readonly zBound: RowBound;
  logTotalBound(top: number): number;
  input(j: number): number;
  /** Whether its logits can be formed in too many ways to list: see approximate-order.ts. */
  readonly isApproximate: boolean;
  /** The same for positions that must tie. */
  identity(j: number): string;
  /** Whether `holds` for the row's logits, formed in any of the ways that the spec allows. */
  inSomeForming(holds: (logits: Logits) => boolean): boolean;
}

/** What a row's order and its draw depend on. */
export type Logits = Pick<Distribution, 'row' | 'z' | 'max' | 'p' | 'pBound'>;

/** Making a bound takes several passes over the row, and most operations use only one of them. */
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
    const isApproximate = problem.cap !== undefined || row.editing !== null;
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
          : `${row.input(j)} ${row.bias(j)} ${row.editing?.identity(j)}`,
      inSomeForming: (holds) =>
        holds(distribution) ||
        (isApproximate ? [] : otherFormings({ type: problem.type, scale: row.scale })).some(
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
