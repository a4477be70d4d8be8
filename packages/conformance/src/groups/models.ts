// The test groups for features that recent language models need. `softcap` limits the logits with
// `tanh`, `sink` adds an extra logit to each row's sum, and `outputType` gives float32 results for
// 16-bit inputs. `certainty` tests relative accuracy on rows where one probability is almost 1.

import { FLOAT_TYPES, isReduction } from '@softmax/core/backend';
import { type BiasSpec, type Call, layoutOf, type Variant } from '../call/call.js';
import { FAULTS } from '../call/rows.js';
import { featureCalls } from './feature-matrix.js';
import { inTurn } from './matrix.js';

const FORWARD = ['softmax', 'logSoftmax'] as const;
const HALVES = ['float16', 'bfloat16'] as const;

/**
 * Fills the rows with the special logits of `FAULTS`, such as NaN and infinities, if the call has
 * a row for each kind. A loss that is reduced to a sum or a mean is left alone, because one NaN
 * row would hide all the others.
 */
function withFaults(call: Call): Variant {
  const { outer, inner } = layoutOf(call);
  const isSummed = call.operation === 'crossEntropy' && call.settings?.reduction !== 'none';
  return outer * inner >= FAULTS.length && !isSummed ? { rows: FAULTS } : {};
}

export function* softcap(): Iterable<Call> {
  const operations = [...FORWARD, 'logSumExp', 'crossEntropy', 'topK', 'sample'] as const;
  yield* featureCalls(operations, (call, turn) => ({
    features: { softcap: inTurn([30, 2.5, 50, 0.7, 1e4], turn) },
    rows: ['random', 'peaked', 'pairMiddle', 'ties'],
    ...(turn % 3 === 0 && withFaults(call)),
  }));
  const plain = { type: 'float32', dims: [2, 2000], features: { softcap: 20 } } as const;
  // The inputs sweep from tiny to huge in both signs, to reach every branch of a backend's `tanh`.
  const given = { name: 'sweep', input: (i: number): number => (-1) ** i * 1.012 ** (i - 3400) };
  for (const type of ['float32', 'float64'] as const) {
    yield { ...plain, type, operation: 'logSumExp', dims: [4000, 1], given };
  }
  yield { ...plain, operation: 'softmax', scale: 0, rows: ['pairFirst', 'infinityLast'] };
  yield { ...plain, operation: 'softmax', scale: -2, rows: ['pairFirst', 'infinityLast'] };
  yield { ...plain, operation: 'logSumExp', rows: ['nanLast', 'infinityLast'] };
  yield { ...plain, operation: 'topK', k: 9, rows: ['high', 'neighbours'] };
  yield { ...plain, operation: 'sample', temperature: 1e-9, settings: { seed: 1 } };
  const features = { softcap: 3, gradScale: 1024 };
  yield {
    ...plain,
    operation: 'crossEntropy',
    type: 'float16',
    classes: { grad: 'input' },
    features,
  };
}

function sinksOf({ dims, axis = dims.length - 1 }: Call): (number | BiasSpec)[] {
  const eachRow = dims.with(axis, 1);
  return [
    0,
    { dims: eachRow, holes: 'nonFinite' },
    { dims: eachRow.map((size, at) => (at === (axis === 0 ? 1 : 0) ? size : 1)), type: 'bfloat16' },
    7.3,
    { dims: eachRow.slice(1), type: 'float32' },
    { dims: eachRow, type: 'float64', holes: 'lowest' },
    { dims: eachRow },
  ];
}

export function* sink(): Iterable<Call> {
  yield* featureCalls([...FORWARD, 'logSumExp'], (call, turn) => ({
    sink: inTurn(sinksOf(call), turn),
    rows: ['random', 'empty', 'peaked'],
    ...(turn % 3 === 0 && withFaults(call)),
    features: turn % 5 === 4 ? { softcap: 5 } : undefined,
  }));
  const plain = {
    type: 'float32',
    dims: [4, 37],
    rows: ['random', 'empty', 'infinityLast'],
  } as const;
  for (const operation of [...FORWARD, 'logSumExp'] as const) {
    for (const sink of [-300, 300, Number.NEGATIVE_INFINITY]) yield { ...plain, operation, sink };
    yield { ...plain, operation, sink: 1, causal: { offset: -2 } };
  }
  yield { ...plain, operation: 'softmaxBackward', sink: { dims: [4, 1] } };
  yield { ...plain, operation: 'logSoftmaxBackward', sink: 0 };
  yield { ...plain, operation: 'logSumExp', dims: [3, 0], sink: 2 };
  for (const type of FLOAT_TYPES) {
    for (const layout of [{ dims: [5, 0] }, { dims: [2, 0, 9], axis: 1 }]) {
      const empty = { ...layout, operation: 'logSumExp', type } as const;
      for (const sink of sinksOf(empty)) if (typeof sink !== 'number') yield { ...empty, sink };
    }
  }
  yield {
    ...plain,
    operation: 'logSumExp',
    dims: [3, 0],
    sink: { dims: [3, 1] },
    scale: -2,
    bias: { dims: [3, 1] },
    mask: { dims: [0] },
    causal: true,
    features: { softcap: 5 },
  };
}

export function outputType(): Iterable<Call> {
  return featureCalls(FORWARD, (call, turn) => ({
    type: inTurn(HALVES, turn >> 1),
    features: { outputType: 'float32', softcap: turn % 7 === 5 ? 30 : undefined },
    sink: turn % 7 === 3 ? 0 : undefined,
    ...(turn % 3 === 0 && withFaults(call)),
  }));
}

export function* certainty(): Iterable<Call> {
  const certain = { nearCertainty: true, rows: ['certain'] } as const;
  yield* featureCalls(['logSoftmax', 'logSumExp', 'crossEntropy', 'topK'], (call, turn) => {
    const { operation, classes, settings } = call;
    const takesSink = operation === 'logSoftmax' || operation === 'logSumExp';
    return {
      ...certain,
      scale: call.scale && Math.abs(call.scale) * 4,
      classes: classes && { ...classes, atLeader: true },
      settings: operation === 'topK' ? { log: true } : settings,
      sink: takesSink && turn % 5 === 2 ? inTurn([-25, 0, 20], turn) : undefined,
      features: {
        softcap: turn % 11 === 7 ? 50 : undefined,
        outputType: call.type === 'bfloat16' && !isReduction(operation) ? 'float32' : undefined,
      },
    };
  });
  for (const lead of [15, 17, 20]) {
    const given = {
      name: `${lead},0`,
      input: (index: number): number => (index % 3 === 0 ? 0 : lead),
    };
    const pair = { type: 'float32', dims: [2, 2], nearCertainty: true, given } as const;
    yield { ...pair, operation: 'logSoftmax' };
    yield { ...pair, operation: 'crossEntropy', classes: { grad: 'apart' } };
  }
}
