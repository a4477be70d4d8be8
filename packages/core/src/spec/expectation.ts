import { checkCall, operandsOf } from '../call/check.js';
import type { SoftmaxOptions } from '../call/options.js';
import { HOST } from '../call/residence.js';
import { signatureOf } from '../call/signatures.js';
import type { Operation } from '../seam/problem.js';
import type { Accuracy } from '../seam/runtime.js';
import type { FloatType, HostInput } from '../tensor/types.js';
import { droppedBound, rowBound, toleranceOf } from './bounds.js';
import { dropoutFactor, forEachRow } from './rows.js';

/** What the spec asks of each element of one tensor. */
export interface Expected {
  readonly type: FloatType;
  readonly exact: Float64Array;
  /** The absolute error allowed, before the one rounding to a half type. */
  readonly bound: Float64Array;
}

/** What the spec asks of everything that a call writes. */
export interface Expectation {
  readonly output: Expected;
  /** Present for `softmax` with dropout. */
  readonly undropped?: Expected;
}

function blank(type: FloatType, elements: number): Expected {
  return { type, exact: new Float64Array(elements), bound: new Float64Array(elements) };
}

/** Works out the spec's answer to a call. `inputs` is `[x]` or `[y, dy]`. Nothing is written. */
export function expectation(
  operation: Operation,
  inputs: readonly HostInput[],
  options: SoftmaxOptions = {},
  accuracy: Accuracy = 'cpu',
): Expectation {
  const call = checkCall(HOST, signatureOf(operation), inputs[0], inputs[1], options);
  const { problem } = call;
  const tolerance = toleranceOf(problem, accuracy);
  const plain = blank(problem.type, call.input.elements);
  forEachRow(problem, operandsOf(call, call.input.storage), (row) => {
    const boundAt = rowBound(problem, row, tolerance);
    for (let j = 0, index = row.start; j < problem.length; j++, index += problem.inner) {
      plain.exact[index] = row.result[j];
      plain.bound[index] = boundAt(j);
    }
  });
  if (operation !== 'softmax' || problem.dropout === null) return { output: plain };

  const dropped = blank(problem.type, call.input.elements);
  for (let index = 0; index < call.input.elements; index++) {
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
