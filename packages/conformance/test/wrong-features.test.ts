import { reference } from '@softmax/core';
import { viewAs } from '@softmax/core/backend';
import { expect, test } from 'vitest';
import { runConformance } from '../src/index.js';

/** The reference with all its features, whose host calls `run` gets wrong. */
const wrongly = (run) => (options) => ({
  ...reference(options),
  async open() {
    const runtime = await reference().open();
    const runHost = (problem, plan, operands) =>
      run(
        (change) => runtime.runHost({ ...problem, ...change }, plan, operands),
        problem,
        operands,
      );
    return { ...runtime, features: runtime.features, runHost };
  },
});
const afterwards = (role, spoil) =>
  wrongly((right, problem, operands) => {
    right();
    operands[role]?.set(operands[role].map((value, at) => spoil(value, at, problem)));
  });
const withRows = (change) =>
  wrongly((right, { sampling }) => {
    const rows = sampling.rows.map((row) => ({ ...row, ...change(row, sampling.rows) }));
    right({ sampling: { ...sampling, rows } });
  });
const throughOne = (value) => Math.fround(1 + value) - 1;

/** Each entry lists a bug, a backend that has it, the cases that must fail, and their message. */
const WRONG = [
  [
    'a frequency penalty that does not count',
    withRows(({ frequency, presence }) => ({ frequency: 0, presence: presence + frequency })),
    'sampling: [70,9] penalties',
    /is .*, not/,
  ],
  [
    'penalties after the temperature',
    withRows(({ scale, gain }) => ({ scale: scale * gain, gain: 1 })),
    'sampling: [70,9] penalties',
    /is .*, not/,
  ],
  [
    "the first row's topK for all",
    withRows((_, [{ k }]) => ({ k })),
    'sampling: [70,9] mixed',
    /indices.* is .*, not/,
  ],
  ['no pitch', wrongly((right) => right({ pitches: undefined })), 'views: [19,16]', /outside|not/],
  [
    'a write to the gaps',
    afterwards('output', (value, at, { pitches, length }) =>
      at % pitches?.output >= length ? 0 : value,
    ),
    'views: softmax [19,16]',
    /wrote outside its results/,
  ],
  [
    'a tanh that is good to 1e-5',
    wrongly((right, { scale }) => right({ scale: scale * (1 + 1e-5) })),
    'softcap: float32 sweep',
    /times the bound/,
  ],
  [
    'a slope that is 1% off',
    afterwards('lossGradient', (value) => 1.01 * value),
    'gradients: crossEntropy float32',
    /grad.* times the bound/,
  ],
  [
    'a sink that is scaled',
    wrongly((right, { sink, scale }) => right({ sink: { ...sink, value: sink.value * scale } })),
    'sink: scale= sink=7.3',
    /times the bound/,
  ],
  [
    'a result that went through half precision',
    wrongly((right, _problem, { output }) => {
      right();
      const words = viewAs(
        'int32',
        new Uint8Array(output.buffer, output.byteOffset, output.byteLength),
      );
      words.set(words.map((word) => (word + 0x1000) & ~0x1fff));
    }),
    'outputType: [19,16]',
    /times the bound/,
  ],
  [
    'a logarithm of 1 + R',
    afterwards('output', throughOne),
    'certainty: logSoftmax [2,2]',
    /bound/,
  ],
  [
    'a gradient of p - 1',
    afterwards('lossGradient', (value) => (value < 0 ? throughOne(value) : value)),
    'certainty: crossEntropy [2,2]',
    /grad.* times the bound/,
  ],
];

test.for(WRONG)('%s fails', async ([, factory, filter, complaint]) => {
  const { failures } = await runConformance(factory, { filter, maxElements: 2 ** 13 });
  expect(failures.map(({ message }) => message)).toContainEqual(expect.stringMatching(complaint));
});

test('a backend that declares none of them is told so, and passes', async () => {
  const older = (options) => ({
    ...reference(options),
    open: async () => ({ ...(await reference().open()) }),
  });
  const { ok, engines } = await runConformance(older, {
    filter: ['[19,16]', 'gradients: sink=', 'options: [2,9,5] scale=0.125'],
  });
  expect(ok).toBe(true);
  expect(Object.keys(engines[0].reasons).sort()).toEqual(
    ['nearCertainty', 'outputType', 'rowSettings', 'sink', 'softcap', 'views'].map(
      (name) => `${name} is not supported`,
    ),
  );
});
