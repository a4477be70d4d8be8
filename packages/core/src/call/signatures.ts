import { invalid, show } from '../errors.js';
import type { Operation } from '../seam/problem.js';

/** How an operation is called. */
export interface Signature {
  readonly operation: Operation;
  readonly inputName: string;
  readonly optionsName: string;
  readonly optionKeys: ReadonlySet<string>;
}

function signature(operation: Operation, inputName: string, ...ownKeys: string[]): Signature {
  const logitKeys = ['axis', 'scale', 'temperature', 'bias', 'mask', 'causal', 'out'];
  const optionKeys = new Set([...logitKeys, ...ownKeys]);
  return { operation, inputName, optionsName: `The options of ${operation}`, optionKeys };
}

export const SIGNATURES: Readonly<Record<Operation, Signature>> = {
  softmax: /* @__PURE__ */ signature('softmax', 'x', 'emptyRows', 'dropout'),
  logSoftmax: /* @__PURE__ */ signature('logSoftmax', 'x', 'emptyRows'),
  softmaxBackward: /* @__PURE__ */ signature('softmaxBackward', 'y', 'emptyRows', 'dropout'),
  logSoftmaxBackward: /* @__PURE__ */ signature('logSoftmaxBackward', 'y', 'emptyRows'),
  logSumExp: /* @__PURE__ */ signature('logSumExp', 'x', 'keepDims'),
  crossEntropy: /* @__PURE__ */ signature(
    'crossEntropy',
    'x',
    'emptyRows',
    'reduction',
    'ignoreIndex',
    'weight',
    'labelSmoothing',
    'grad',
  ),
  topK: /* @__PURE__ */ signature('topK', 'x', 'emptyRows', 'log'),
  sample: /* @__PURE__ */ signature('sample', 'x', 'emptyRows', 'topK', 'topP', 'minP', 'seed'),
};

export function signatureOf(operation: unknown): Signature {
  if (typeof operation === 'string' && Object.hasOwn(SIGNATURES, operation)) {
    return SIGNATURES[operation as Operation];
  }
  throw invalid(
    `operation is ${show(operation)}; use one of ${Object.keys(SIGNATURES).join(', ')}.`,
  );
}
