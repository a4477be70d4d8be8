import type { UncheckedOptions } from '../call/options.js';
import { SIGNATURES, type Signature } from '../call/signatures.js';
import type { Operation } from '../seam/problem.js';

/** How one view carries out any operation. */
export type Invoke = (
  signature: Signature,
  first: unknown,
  second: unknown,
  options: UncheckedOptions | undefined,
) => unknown;

/** The operation methods of a view. Arguments are checked at run time, so they are untyped here. */
export function operationsOf<View extends Record<Operation, unknown>>(
  invoke: Invoke,
  reduce: Invoke,
): Pick<View, Operation> {
  const { softmax, logSoftmax, softmaxBackward, logSoftmaxBackward } = SIGNATURES;
  const { logSumExp, crossEntropy, topK, sample } = SIGNATURES;
  return {
    softmax: (x: unknown, options?: UncheckedOptions) => invoke(softmax, x, undefined, options),
    logSoftmax: (x: unknown, options?: UncheckedOptions) =>
      invoke(logSoftmax, x, undefined, options),
    softmaxBackward: (y: unknown, dy: unknown, options?: UncheckedOptions) =>
      invoke(softmaxBackward, y, dy, options),
    logSoftmaxBackward: (y: unknown, dy: unknown, options?: UncheckedOptions) =>
      invoke(logSoftmaxBackward, y, dy, options),
    logSumExp: (x: unknown, options?: UncheckedOptions) => reduce(logSumExp, x, undefined, options),
    crossEntropy: (x: unknown, targets: unknown, options?: UncheckedOptions) =>
      reduce(crossEntropy, x, targets, options),
    topK: (x: unknown, k: unknown, options?: UncheckedOptions) => reduce(topK, x, k, options),
    sample: (x: unknown, options?: UncheckedOptions) => reduce(sample, x, undefined, options),
  } as Pick<View, Operation>;
}
