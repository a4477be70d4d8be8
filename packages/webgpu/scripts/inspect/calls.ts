// The calls whose shaders `npm run inspect` compiles, each written as a `Problem`, which is the
// operation, shape and options that @softmax/core hands to a backend. These calls are the most
// common uses of each kernel.

import { type Problem, samplingOf } from '@softmax/core/backend';

const VOCABULARY = 151_936;

function call(outer: number, length: number, rest: Partial<Problem> = {}): Problem {
  return {
    ...{ operation: 'softmax', type: 'float32', outer, length, inner: 1, scale: 1 },
    ...{ emptyRows: 'nan', bias: null, mask: null, causal: null, dropout: null },
    ...{ loss: null, selection: null, ...rest },
  };
}

function sample(k: number, topP: number): Problem {
  const draw = { key: [0, 0], topP, logMinP: Number.NEGATIVE_INFINITY } as const;
  return call(1, VOCABULARY, { operation: 'sample', selection: { k, log: false, draw } });
}

const scale = 0.125;
const ROW = { outer: [], axisStride: 1, inner: [] } as const;
const mask = { ...ROW, type: 'bool' } as const;
const causal = { queries: 1024, offset: 0 };
const loss = {
  reduction: 'none',
  ignoreIndex: -100,
  labelSmoothing: 0,
  targetType: 'int32',
  hasWeight: false,
  hasGradient: true,
} as const;

/**
 * Sampling settings with one logit bias. The planner reads only their counts, and each
 * row's scale and cut-offs.
 */
const sampling = { ...samplingOf(sample(VOCABULARY, 0.9)), editCount: 1, maxEdits: 1 };

export const CALLS: Readonly<Record<string, Problem>> = {
  plain: call(1024, 1024),
  scale: call(1024, 1024, { scale }),
  'scale, mask, causal': call(1024, 1024, { scale, causal, mask }),
  bias: call(1024, 1024, { bias: { ...ROW, type: 'float32' } }),
  logSoftmax: call(1024, 1024, { operation: 'logSoftmax' }),
  softmaxBackward: call(1024, 1024, { operation: 'softmaxBackward' }),
  float16: call(1024, 1024, { type: 'float16' }),
  'odd width': call(1024, 1023),
  'wide rows': call(1024, 32_000),
  'one row': call(1, VOCABULARY),
  columns: call(8, 21, { inner: 65_536 }),
  crossEntropy: call(1024, 32_000, { operation: 'crossEntropy', loss }),
  greedy: sample(1, 1),
  topP: sample(VOCABULARY, 0.9),
  'topP, penalties': { ...sample(VOCABULARY, 0.9), sampling },
  'topP, mask': { ...sample(VOCABULARY, 0.9), mask },
};
