// `logSumExp` and `crossEntropy`.

import type { DeviceTensor, FloatArray } from '@softmax/core';
import type { Call, Variant } from '../call/call.js';
import { requireKernel } from '../call/checked-call.js';
import { type Case, demand, type Target } from '../suite/case.js';
import { inTurn } from './matrix.js';
import { type Dress, reductionCalls, VOCABULARY } from './reduction-matrix.js';

export function* logSumExp(targets: readonly Target[]): Iterable<Call> {
  const operation = 'logSumExp';
  const dress: Dress = (logits, turn) => ({
    ...logits,
    operation,
    settings: { keepDims: turn % 3 === 1 || undefined },
  });
  yield* reductionCalls(targets, dress, 1, true);
  yield { operation, type: 'float32', dims: [3, 0] };
  yield { operation, type: 'float32', dims: [5, 300], scale: 0.3, bias: { dims: [300] } };
}

const LOSSES: readonly Variant[] = [
  { classes: { grad: 'apart' }, settings: { reduction: 'none' } },
  { classes: { type: 'int64', ignoredEvery: 3, weighted: true, grad: 'input' } },
  { classes: { grad: 'input' }, settings: { reduction: 'none', labelSmoothing: 0.1 } },
  { classes: { ignoredEvery: 4 }, settings: { reduction: 'sum', ignoreIndex: 1 } },
  { classes: { weighted: true, grad: 'apart' }, settings: { labelSmoothing: 0.25 } },
  {
    classes: { type: 'int64', ignoredEvery: 2, weighted: true },
    settings: { reduction: 'none', labelSmoothing: 1 },
  },
  {
    classes: { ignoredEvery: 2, grad: 'input' },
    settings: { reduction: 'none' },
    emptyRows: 'zero',
  },
];

/** The bounds assume that no sum overflows, which the distances in an extreme row would. */
const dressLoss: Dress = (logits, turn) => {
  const variant = inTurn(LOSSES, turn);
  const rows =
    variant === LOSSES[0]
      ? logits.rows
      : logits.rows?.map((kind) => (kind === 'extremes' ? 'random' : kind));
  return { ...logits, operation: 'crossEntropy', ...variant, rows };
};

export function* crossEntropy(targets: readonly Target[]): Iterable<Call> {
  const plain = { operation: 'crossEntropy', type: 'float32' } as const;
  yield* reductionCalls(targets, dressLoss, LOSSES.length, true);
  for (const variant of [LOSSES[1], LOSSES[2], LOSSES[4]]) {
    yield { ...plain, dims: [2, VOCABULARY], rows: ['plateau', 'peaked'], ...variant };
  }
  const given = { name: '-Infinity,0', input: (index: number): number => Math.log(index) };
  yield { ...plain, dims: [2], given, classes: { grad: 'apart' } };
  yield { ...plain, dims: [4, 9], classes: { ignoredEvery: 1, grad: 'apart' } };
  yield { ...plain, dims: [5, 300], scale: 0.3, bias: { dims: [300] }, ...LOSSES[4] };
  // Equal losses and weights round the same way each time, so a careless mean of them drifts.
  yield { ...plain, dims: [2 ** 20 + 1, 2], rows: ['zeros'], classes: { weighted: true } };
}

const STRAY = [2n ** 32n, 2n ** 32n - 100n, -(2n ** 63n), 2n ** 31n - 1n, -(2n ** 31n), -1n];

/** Row 0 is right and row 1 ignored; the rest aim outside the classes. */
function strayCase(length: number, axis: number, type: 'int32' | 'int64'): Case {
  const wide = BigInt64Array.of(
    0n,
    -100n,
    BigInt(length),
    ...STRAY.slice(type === 'int64' ? 0 : 3),
  );
  const data = type === 'int64' ? wide : Int32Array.from(wide, Number);
  const dims = axis === 0 ? [length, data.length] : [data.length, length];
  const elements = length * data.length;
  const trial = async (target: Target): Promise<undefined> => {
    const settings = { reduction: 'none' } as const;
    requireKernel(target, {
      operation: 'crossEntropy',
      type: 'float32',
      dims,
      axis,
      settings,
      classes: { weighted: true, grad: 'input' },
    });
    const { device } = target.engine;
    const held: DeviceTensor[] = [
      device.upload({ data: new Float32Array(elements), dims }),
      device.upload(data),
      device.upload(new Float32Array(length).fill(1)),
    ];
    try {
      const [x, targets, weight] = held;
      held.push(device.crossEntropy(x, targets, { ...settings, axis, weight, grad: x }));
      const losses = (await device.download(held[3])).data as FloatArray;
      const gradient = (await device.download(x)).data as FloatArray;
      const rowOf = (index: number): number =>
        axis === 0 ? index % data.length : Math.floor(index / length);
      demand(
        Math.abs(losses[0] - Math.log(length)) < 1e-4 && losses[1] === 0,
        'a stray target spoilt another row',
      );
      demand(
        losses.slice(2).every(Number.isNaN),
        `the losses are ${losses}, not NaN from the third on`,
      );
      demand(
        gradient.every((value, index) => Number.isNaN(value) === rowOf(index) > 1),
        'the gradient must be NaN in just the rows of stray targets',
      );
    } finally {
      for (const tensor of held) tensor.dispose();
    }
    return undefined;
  };
  return {
    name: `${type} device targets out of range, ${length} classes on axis ${axis}`,
    elements,
    start: () => trial,
  };
}

export function strayTargets(): Case[] {
  return [5, 3000, 70_001].flatMap((length) => [
    strayCase(length, 1, 'int32'),
    strayCase(length, 1, 'int64'),
    strayCase(length, 0, 'int64'),
  ]);
}
