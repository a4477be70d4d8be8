import { broadcastOffset } from '@softmax/core/backend';
import { expect, test } from 'vitest';
import { runConformance } from '../src/index.js';
import { backendWith } from './backends/control.js';

const as = (ArrayClass, { buffer, byteOffset, length }) =>
  new ArrayClass(buffer, byteOffset, length / ArrayClass.BYTES_PER_ELEMENT);
const withLoss = (change) => (problem, _buffers, right) =>
  right({ ...problem, loss: { ...problem.loss, ...change } });
const withDraw = (change) => (problem, _buffers, right) => {
  const { selection } = problem;
  const { k = selection.k, ...draw } = change(selection.draw, selection);
  right({ ...problem, selection: { ...selection, k, draw: { ...selection.draw, ...draw } } });
};
const afterwards = (spoil) => (problem, buffers, right) => {
  right();
  spoil(buffers, problem);
};
const { fround } = Math;

/** Selects among logits that `form` makes, in float64, of float32 `x`, the scale and a row's bias. */
const formedBy = (form) => (problem, buffers, right) => {
  const { scale, bias, length } = problem;
  const biasOf = (row) =>
    bias ? as(Float32Array, buffers.bias)[broadcastOffset(bias.outer, row)] : 0;
  const z = Float64Array.from(as(Float32Array, buffers.input), (x, at) =>
    form(x, scale, biasOf(Math.floor(at / length))),
  );
  const output = new Uint8Array(2 * buffers.output.length);
  const operands = { ...buffers, input: new Uint8Array(z.buffer), bias: null, output };
  right({ ...problem, type: 'float64', scale: 1, bias: null }, operands);
  as(Float32Array, buffers.output).set(as(Float64Array, output));
};
const unrounded = formedBy((x, scale, bias) =>
  bias ? fround(fround(x * scale) + bias) : x * scale,
);
const divided = formedBy((x, scale, bias) => fround(fround(x / fround(1 / scale)) + bias));
const withCoarseScale = (problem, _buffers, right) =>
  right({ ...problem, scale: Math.round(problem.scale * 2 ** 12) / 2 ** 12 });

/** Each entry lists a bug, a reduction that has it, the cases that must fail, and their message. */
const WRONG = [
  [
    'a logSumExp that makes +Infinity NaN',
    afterwards(({ output }) => {
      const results = as(Float32Array, output);
      results.set(results.map((value) => (value === Infinity ? NaN : value)));
    }),
    'logSumExp: float32 [22,7]',
    /is NaN, not Infinity/,
  ],
  ['no label smoothing', withLoss({ labelSmoothing: 0 }), 'crossEntropy: float32 [22,7]', /bound/],
  [
    'a mean that divides a float32 sum',
    afterwards(({ output }, { outer }) => {
      const mean = as(Float32Array, output);
      mean[0] = fround(mean[0] * outer) / outer;
    }),
    'crossEntropy: float32 [9001,3]',
    /is Infinity, not/,
  ],
  ['a mean that is a sum', withLoss({ reduction: 'sum' }), 'crossEntropy: float32 [6,', /bound/],
  [
    'ignoreIndex fixed at -100',
    withLoss({ ignoreIndex: -100 }),
    'crossEntropy: float32 ignoreIndex=1 [6,',
    /bound/,
  ],
  [
    'a gradient without the scale',
    afterwards(({ lossGradient }, { scale }) => {
      const gradient = as(Float32Array, lossGradient);
      gradient.set(gradient.map((value) => value / scale));
    }),
    'crossEntropy: float32 scale=0.3',
    /grad\[.*bound/,
  ],
  [
    'int64 targets read as their low words',
    (_problem, { targets }, right) => {
      const wide = as(BigInt64Array, targets);
      wide.set(wide.map((target) => BigInt.asIntN(32, target)));
      right();
    },
    'crossEntropy: int64 range, 5 classes',
    /not NaN from the third on/,
  ],
  [
    'ties to the higher index',
    afterwards(({ indices }) => as(Int32Array, indices).reverse()),
    'topK: rows=zeros k=50',
    /indices\[0,0\] is 49, not 0/,
  ],
  ['a topK that orders before it scales', unrounded, 'topK: float32 neighbours', /indices/],
  ['a sample that cuts before it scales', unrounded, 'sample: [48,13] neighbours', /indices/],
  ['a topK that divides by 1 / scale', divided, 'topK: float32 neighbours', /indices/],
  ['a topK with a coarse scale', withCoarseScale, 'topK: [2,5,13] temperature=0.7', /bound/],
  ['a sample with a coarse scale', withCoarseScale, 'sample: [2,5,13] scale=-1.7', /bound/],
  [
    'a running total in float32, which rare tokens cannot move',
    (problem, buffers, right) => {
      const x = as(Float32Array, buffers.input);
      const seen = x.map((z) => (fround(1 + Math.exp(z - x[0])) > 1 ? z : -Infinity));
      right(problem, { ...buffers, input: new Uint8Array(seen.buffer) });
    },
    'sample: dominant seed=1227',
    /indices\[0\] is 0/,
  ],
  ['topP ignored', withDraw(() => ({ topP: 1 })), 'sample: distribution, topP 2000', /cut off/],
  [
    'topP that keeps one more when it is met exactly',
    withDraw(({ topP }) => ({ topP: topP + 1e-9 })),
    'sample: distribution, exactly 2000',
    /drew 12, which/,
  ],
  [
    'a topK one short',
    withDraw((_, { k }) => ({ k: k - 1 })),
    'sample: through 2000',
    /never drew/,
  ],
  ['another generator', withDraw(() => ({ key: [1, 2] })), 'sample: [200,40] seed=1', /indices/],
  [
    'draws at the wrong temperature',
    (problem, _buffers, right) => right({ ...problem, scale: 0.6 }),
    'sample: distribution, no cut-off',
    /far from their distribution/,
  ],
];

test.each(WRONG)('%s fails', { timeout: 60_000 }, async (_fault, reduce, filter, complaint) => {
  const { failures } = await runConformance(backendWith({ reduce }), { filter });
  expect(failures.map(({ message }) => message)).toContainEqual(expect.stringMatching(complaint));
});

test('a backend that orders by a fused multiply-add passes', { timeout: 60_000 }, async () => {
  const reduce = formedBy((x, scale, bias) => fround(x * scale + bias));
  const filter = ['topK: float32 neighbours', 'sample: [48,13] neighbours'];
  const { failures } = await runConformance(backendWith({ reduce }), { filter });
  expect(failures).toEqual([]);
});
