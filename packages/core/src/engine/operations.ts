// Builds the methods `softmax`, `topK` and so on, which `engine`, `engine.sync` and
// `engine.device` all have.

import { type Signature, signatureOf } from '../call/signatures.js';
import { OPERATIONS, type Operation } from '../interface/problem.js';

/**
 * The function through which one interface runs any operation. `first` is `x` or `y`, and `second`
 * is `dy`, the targets or `k`.
 */
export type Invoke = (
  signature: Signature,
  first: unknown,
  second: unknown,
  options: unknown,
) => unknown;

/**
 * Makes a method for each operation, which calls `invoke`. The arguments are checked at run time,
 * so they are untyped here.
 */
export function operationsOf<Interface extends Record<Operation, unknown>>(
  invoke: Invoke,
): Pick<Interface, Operation> {
  const methods = OPERATIONS.map((operation) => {
    const signature = signatureOf(operation);
    const method = signature.hasSecond
      ? (x: unknown, second: unknown, options?: unknown) => invoke(signature, x, second, options)
      : (x: unknown, options?: unknown) => invoke(signature, x, undefined, options);
    return [operation, method];
  });
  return Object.fromEntries(methods);
}
