// The options of today's models, against the steps that the models themselves take.

import { describe, expect, test } from 'vitest';
import { createEngine, reference } from '../src/index.js';
import { expectation, worstElement } from '../src/spec.js';
import { closeTo, expectRefusal, tensor, valuesOf, zeros } from './support/helpers.js';
import { queuedBackend } from './support/queued-backend.js';

const { sync } = await createEngine(reference());

const normalised = (row) => {
  const total = row.reduce((sum, z) => sum + Math.exp(z), 0);
  return row.map((z) => Math.exp(z) / total);
};
const SCORES = [
  [310, -95, 702.5, 12],
  [-640, 1, 0, 2200],
];

test('softcap is the attention of Gemma 2: scale, cap, then add the mask', () => {
  const [scale, softcap, added] = [256 ** -0.5, 50, [0, 1.5, 0, -3.4e38]];
  const wanted = SCORES.flatMap((row) =>
    normalised(row.map((x, j) => Math.tanh((x * scale) / softcap) * softcap + added[j])),
  );
  const y = sync.softmax(tensor(SCORES.flat(), [2, 4], 'float64'), { scale, softcap, bias: added });
  expect(valuesOf(y)).toEqual(closeTo(wanted));
});

test('the temperature divides capped logits, as a sampler does those of Gemma 2', () => {
  const wanted = normalised([3, 40, 35].map((x) => (Math.tanh(x / 30) * 30) / 0.7));
  const x = Float64Array.of(3, 40, 35);
  expect(valuesOf(sync.softmax(x, { softcap: 30, temperature: 0.7 }))).toEqual(closeTo(wanted));
});

test('a cap leaves -Infinity excluded, and makes +Infinity its top', () => {
  const y = sync.softmax([-Infinity, Infinity, 0], { softcap: 1 });
  expect(valuesOf(y)).toEqual(closeTo([0, ...normalised([1, 0])]));
});

test("sink is the attention of gpt-oss: append each head's logit, normalise, and drop it", () => {
  const [scale, sinks] = [1 / 128, [2.5, -1]];
  const wanted = SCORES.flatMap((row, head) =>
    normalised([...row.map((x) => x * scale), sinks[head]]).slice(0, -1),
  );
  const sink = tensor(sinks, [2, 1, 1], 'bfloat16');
  const y = sync.softmax(tensor(SCORES.flat(), [1, 2, 1, 4]), { scale, sink });
  expect(valuesOf(y)).toEqual(closeTo(wanted));
});

test('a row with nothing but its sink gives zeros, and the sink as its total', () => {
  const x = [-Infinity, -Infinity];
  expect(valuesOf(sync.softmax(x, { sink: 0 }))).toEqual([0, 0]);
  expect(valuesOf(sync.logSumExp(x, { sink: 3 }))).toEqual([3]);
});

test('outputType does not round to half on the way', () => {
  const y = sync.softmax(tensor([0, 0, 0], [3], 'bfloat16'), { outputType: 'float32' });
  expect(y).toEqual(tensor([1 / 3, 1 / 3, 1 / 3]));
  expect(sync.softmax([0, 0], { outputType: 'float32' })).toEqual(tensor([0.5, 0.5]));
});

describe('near certainty', () => {
  const digits = (value) => value.toPrecision(5);

  test('keeps its digits', () => {
    expect(digits(sync.logSoftmax([17, 0]).data[0])).toBe('-4.1399e-8');
    expect(digits(sync.logSoftmax(Float64Array.of(50, 0)).data[0])).toBe('-1.9287e-22');
    const grad = new Float32Array(2);
    expect(digits(sync.crossEntropy([20, 0], 0, { grad }).data[0])).toBe('2.0612e-9');
    expect([...grad].map(digits)).toEqual(['-2.0612e-9', '2.0612e-9']);
  });

  test('binds only a backend that declares it', () => {
    const shareWith = (features) => {
      const { output } = expectation('logSoftmax', [[17, 0]], {}, 'cpu', undefined, features);
      return worstElement(Float32Array.of(-4.14e-8 * 1.001, -17), output).share;
    };
    expect(shareWith(undefined)).toBeLessThan(1);
    expect(shareWith(['nearCertainty'])).toBeGreaterThan(1);
  });
});

describe('the order under a cap', () => {
  const x = [60, 60.00001, 1, 1, 2];
  const allowed = (operation, inputs, options, drawn) => {
    const given = Int32Array.from(drawn);
    const { indices } = expectation(operation, inputs, { softcap: 30, ...options }, 'cpu', given);
    return `${indices}` === `${given}`;
  };

  test.each([
    [[0, 1, 4, 2], true],
    [[1, 0, 4, 2], true],
    [[1, 0, 4, 3], false],
    [[1, 0, 2, 4], false],
    [[1, 1, 4, 2], false],
    [[1, 0, 4, 5], false],
  ])('topK may give %j: %s', (drawn, isAllowed) => {
    expect(allowed('topK', [x, 4], {}, drawn)).toBe(isAllowed);
  });

  test('a greedy draw may be either of two near ties, and nothing else', () => {
    const draws = [0, 1, 2, 4].map((j) => allowed('sample', [x], { temperature: 0 }, [j]));
    expect(draws).toEqual([true, true, false, false]);
  });

  test('without a cut-off, just one of them is the draw', () => {
    expect([0, 1].filter((j) => allowed('sample', [x], { seed: 1 }, [j]))).toHaveLength(1);
  });
});

test.each([
  [() => sync.softmax([1], { softcap: 0 }), /softcap is 0; pass a number from 2\^-126 to 2\^127/],
  [() => sync.softmax([1], { softcap: 1e30, scale: 1e-30 }), /scale \/ softcap is/],
  [() => sync.softmax([1], { softcap: 1e30, temperature: 1e-30 }), /softcap \/ temperature is/],
  [() => sync.softmaxBackward([1], [1], { softcap: 5 }), /cannot take softcap, because the slope/],
  [() => sync.softmax([1], { sink: Number.NaN }), /sink is NaN/],
  [() => sync.softmax([1], { sink: null }), /sink is null/],
  [() => sync.softmax([1], { outputType: null }), /outputType is null/],
  [
    () => sync.softmax([1, 2], { sink: [0, 0] }),
    /sink has dims \[2\], which do not broadcast to \[1\]/,
  ],
  [() => sync.topK([1], 1, { sink: 0 }), /cannot include 'sink'/],
  [() => sync.softmax([1], { outputType: 'float16' }), /for this x, pass 'float32'/],
  [() => sync.softmax(zeros([1], 'float64'), { outputType: 'float32' }), /pass 'float64'/],
  [
    () =>
      sync.softmax(zeros([1], 'float16'), { outputType: 'float32', out: zeros([1], 'float16') }),
    /out has type 'float16'; it must be 'float32'/,
  ],
])('refusal %#', (call, message) => expectRefusal(call, 'INVALID_ARGUMENT', message));

test.each([{ softcap: 5 }, { sink: 0 }, { outputType: 'float32' }])(
  'an older backend is not handed %j',
  async (options) => {
    const engine = await createEngine(queuedBackend());
    const lacks = new RegExp(`lacks ${Object.keys(options)}`);
    await expectRefusal(() => engine.softmax(zeros([2], 'float16'), options), 'UNSUPPORTED', lacks);
  },
);
