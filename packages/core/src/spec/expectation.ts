import { checkCall } from '../call/check.js';
import type { Feature, ReductionOptions, SamplerOptions, SoftmaxOptions } from '../call/options.js';
import { ownScale } from '../call/problem.js';
import { fillUndrawn, redrawOf } from '../call/redraw.js';
import { HOST } from '../call/residence.js';
import { signatureOf } from '../call/signatures.js';
import { copyViews } from '../engine/host-copies.js';
import type { Operands } from '../interface/operands.js';
import {
  isMap,
  type MapProblem,
  type Operation,
  type ReductionProblem,
} from '../interface/problem.js';
import type { Accuracy } from '../interface/runtime.js';
import type { AnyHostLogits, AnyHostTargets, DataArray } from '../tensor/types.js';
import { droppedBound, openPositions, rowBound, type Tolerance, toleranceOf } from './bounds.js';
import { blank, type Expectation } from './expected.js';
import { solveReduction } from './reductions.js';
import { dropoutFactor, forEachRow } from './rows.js';

function columnsOf({ indices, output }: Expectation): DataArray[] {
  return [indices as Int32Array, output.exact, output.bound];
}

/**
 * Works out the spec's answer to a call. `inputs` is its arguments before the options. Nothing
 * is written. `drawn` is a backend's indices: where the spec allows them, they are the answer.
 * `features` is the backend's, of which `nearCertainty` tightens the bounds.
 */
export function expectation(
  operation: Operation,
  inputs: readonly (AnyHostLogits | AnyHostTargets)[],
  options: SoftmaxOptions | ReductionOptions | SamplerOptions = {},
  accuracy: Accuracy = 'cpu',
  drawn?: Int32Array,
  features: readonly Feature[] = [],
): Expectation {
  const call = checkCall(HOST, signatureOf(operation), inputs[0], inputs[1], options);
  copyViews(call, false, false);
  const { problem } = call;
  const operands = call.operands as Operands<DataArray>;
  const tolerance = toleranceOf(problem, accuracy, features.includes('nearCertainty'));
  if (isMap(problem)) return solveMap(problem, operands, tolerance);
  const solve = (posed: ReductionProblem): Expectation => {
    const answer = solveReduction(posed, operands, tolerance, drawn);
    if (operation !== 'sample') return answer;
    const retry = redrawOf(posed, ownScale(call.settings), answer.indices as Int32Array);
    if (retry !== null) fillUndrawn(columnsOf(answer), columnsOf(solve(retry)));
    return answer;
  };
  return solve(problem);
}

function solveMap(
  problem: MapProblem,
  operands: Operands<DataArray>,
  tolerance: Tolerance,
): Expectation {
  const elements = operands.input.length;
  const type = problem.widensOutput ? 'float32' : problem.type;
  const plain = blank(type, elements);
  const open = new Set<number>();
  forEachRow(problem, operands, (row) => {
    for (const j of openPositions(problem, row)) open.add(row.start + j * problem.inner);
    const boundAt = rowBound(problem, row, tolerance);
    for (let j = 0, index = row.start; j < problem.length; j++, index += problem.inner) {
      plain.exact[index] = row.result[j];
      plain.bound[index] = boundAt(j);
    }
  });
  if (open.size > 0) return { output: { ...plain, open } };
  if (problem.operation !== 'softmax' || problem.dropout === null) return { output: plain };

  const dropped = blank(type, elements);
  for (let index = 0; index < elements; index++) {
    const factor = dropoutFactor(problem, index);
    dropped.exact[index] = plain.exact[index] * factor;
    dropped.bound[index] = droppedBound(
      plain.exact[index],
      plain.bound[index],
      factor,
      tolerance.unit,
    );
  }
  return { output: dropped, undropped: plain };
}
