import { describe, expect, it } from 'vitest';
import { createEngine, reference } from '../src/index.js';
import { expectRefusal } from './support/helpers.js';

const engine = await createEngine(reference());
const X = [
  [3, 2.5, 1],
  [3, 2.5, 1],
];
const greedy = (options, x = X) => [
  ...engine.sync.sample(x, { temperature: 0, ...options }).indices.data,
];

describe('every spelling gives the same tokens', () => {
  it.each([
    [[[0], []]],
    [[[0n], []]],
    [[Int32Array.of(0, 0), Uint16Array.of(2)]],
    [[BigInt64Array.of(0n), [2, 2n, 2]]],
    [{ data: BigInt64Array.of(0n, 2n), dims: [2, 1] }],
    [{ data: Int32Array.of(0, 9, 2, 9), dims: [2, 1], strides: [2, 1] }],
  ])('history %#', (history) => {
    expect(greedy({ history, presencePenalty: 1 })).toEqual([1, 0]);
  });

  it.each([[[0]], [Uint32Array.of(0)], [{ data: Int32Array.of(0), dims: [1] }]])(
    'one history for all rows %#',
    (history) => {
      expect(greedy({ history, presencePenalty: [1, null] })).toEqual([1, 0]);
    },
  );

  it.each([
    [[{ 0: -1 }, null]],
    [[new Map([[0, -Infinity]]), {}]],
    [[new Map([[0n, -1e300]]), new Map([['2', 1]])]],
  ])('logitBias %#', (logitBias) => {
    expect(greedy({ logitBias })).toEqual([1, 0]);
  });

  it('takes null for the default, and typed arrays for lists', () => {
    const unset = { logitBias: null, history: null, repetitionPenalty: null, seed: [-1, null] };
    expect(
      greedy({ ...unset, topK: BigInt64Array.of(1n, -1n), topP: Float32Array.of(1, 0) }),
    ).toEqual([0, 0]);
  });

  it('takes a host history in the device view, and frees its copy', async () => {
    const { device } = engine;
    const x = device.upload(X);
    const drawn = device.sample(x, { temperature: 0, history: [[0], [0, 1]], presencePenalty: 5 });
    expect([...(await device.download(drawn.indices)).data]).toEqual([1, 2]);
    for (const tensor of [x, drawn.indices, drawn.values]) tensor.dispose();
    expect(device.liveBytes).toBe(0);
  });
});

it('draws with a list of equal settings what it draws with one', () => {
  const x = Array.from({ length: 50 }, (_, row) =>
    Array.from({ length: 20 }, (_, j) => Math.sin(row + j)),
  );
  const settings = { temperature: 0.8, topK: 15, topP: 0.9, minP: 0.1 };
  const lists = Object.entries(settings).map(([name, value]) => [name, x.map(() => value)]);
  expect(engine.sync.sample(x, { ...Object.fromEntries(lists), seed: 4 })).toEqual(
    engine.sync.sample(x, { ...settings, seed: 4 }),
  );
});

it('gives -1 and 0 for a row whose every token is banned', () => {
  const { indices, values } = engine.sync.sample([1], { logitBias: { 0: -Infinity } });
  expect([indices.data[0], values.data[0]]).toEqual([-1, 0]);
});

it('writes int64 indices through a view, and for empty rows', () => {
  const data = new BigInt64Array(4).fill(7n);
  const out = {
    indices: { data, dims: [2, 1], strides: [2, 1], offset: 1 },
    values: new Float32Array(2),
  };
  engine.sync.sample(X, { temperature: 0, logitBias: { 0: -9 }, out });
  expect([...data]).toEqual([7n, 1n, 7n, 1n]);
  engine.sync.sample([[], []], { out });
  expect([...data]).toEqual([7n, -1n, 7n, -1n]);
});

it.each([
  [{ history: [0, 3], presencePenalty: 1 }, /history\[1\] is 3; token ids go from 0 to 2/],
  [{ history: [[0], Int32Array.of(-1)] }, /history\[1\]\[0\] is -1/],
  [{ history: [1.5] }, /history\[0\] is 1.5/],
  [{ history: ['1'] }, /history\[0\] is '1'/],
  [{ history: [2n ** 64n] }, /history\[0\] is 18446744073709551616n/],
  [{ history: [[0]] }, /history has 1 entries, but x has 2 rows/],
  [{ history: [[0], 1] }, /history\[1\] is 1; pass a list/],
  [{ history: 'text' }, /history is 'text'; pass a list/],
  [{ history: { data: new Float32Array(2), dims: [2, 1] } }, /int32 or int64/],
  [{ repetitionPenalty: 1.1 }, /needs history/],
  [{ history: [], repetitionPenalty: 0 }, /repetitionPenalty is 0/],
  [{ history: [], frequencyPenalty: [0, NaN] }, /frequencyPenalty\[1\] is NaN/],
  [{ logitBias: { 3: 1 } }, /logitBias has the key '3'/],
  [{ logitBias: { the: 1 } }, /logitBias has the key 'the'/],
  [{ logitBias: { 1: Infinity } }, /logitBias\[1\] is Infinity/],
  [{ logitBias: { 1: 1, '01': 2 } }, /token 1 twice/],
  [{ logitBias: [0, -100] }, /an object or a Map/],
  [{ logitBias: [{}] }, /logitBias has 1 entries/],
  [{ topP: [0.5] }, /topP has 1 entries, but x has 2 rows/],
  [{ temperature: [1, -1] }, /temperature\[1\] is -1/],
  [{ logit_bias: {} }, /did you mean 'logitBias'/],
])('refuses %o', (options, message) =>
  expectRefusal(() => engine.sync.sample(X, options), 'INVALID_ARGUMENT', message),
);

it('refuses a detached list, which is not an empty one', async () => {
  const list = new Int32Array(2);
  structuredClone(list.buffer, { transfer: [list.buffer] });
  await expectRefusal(() => greedy({ history: list }), 'INVALID_ARGUMENT', /detached/);
  await expectRefusal(() => greedy({ topK: list }), 'INVALID_ARGUMENT', /0 entries/);
});

it('takes a temperature for each row in sample alone', () =>
  expectRefusal(
    () => engine.softmax(X, { temperature: [1, 2] }),
    'INVALID_ARGUMENT',
    /temperature/,
  ));

it('refuses them on a backend that does not declare them, but widens its indices', async () => {
  const older = await createEngine({
    ...reference(),
    open: async () => ({ ...(await reference().open()) }),
  });
  await expectRefusal(() => older.sample(X, { topP: [1, 1] }), 'UNSUPPORTED', /lacks rowSettings/);
  await expectRefusal(() => older.sample(X, { logitBias: { 0: 1 } }), 'UNSUPPORTED', /penalties/);
  const out = { indices: new BigInt64Array(4), values: new Float32Array(4) };
  expect([...(await older.topK(X, 2, { out })).indices]).toEqual([0n, 1n, 0n, 1n]);
});

/** The reference with these features alone. It records each problem and history that it is given. */
async function recording(features) {
  const calls = [];
  const runtime = await reference().open();
  const runHost = (problem, plan, operands) => {
    calls.push({ ...problem.sampling, ids: operands.history && [...operands.history] });
    runtime.runHost(problem, plan, operands);
  };
  const open = async () => ({ ...runtime, features, runHost });
  return { calls, ...(await createEngine({ ...reference(), open })) };
}

const RAGGED = { history: [[1], [2, 2, 1]], frequencyPenalty: 9, logitBias: { 0: 1 }, seed: 1 };

it('joins histories without padding, and gives shared settings once', async () => {
  const { calls, sync } = await recording(['rowSettings', 'penalties', 'compactSampling']);
  sync.sample(X, RAGGED);
  sync.sample(X, { ...RAGGED, history: [1, 2] });
  expect(calls[0]).toMatchObject({ ids: [1, 2, 2, 1], indexCount: 2, slotCount: 6 });
  expect(calls[1]).toMatchObject({ ids: [1, 2], rowCount: 1, indexCount: 1, slotCount: 3 });
});

it('gives an older backend settings for every row, and padded histories', async () => {
  const { calls, sync } = await recording(['rowSettings', 'penalties']);
  expect(sync.sample(X, RAGGED)).toEqual(engine.sync.sample(X, RAGGED));
  sync.sample(X, { logitBias: { 0: 1 } });
  expect(calls[0]).toMatchObject({
    ids: [1, -1, -1, 2, 2, 1],
    history: { length: 3, rowStride: 3 },
  });
  expect(calls[1].rows).toHaveLength(2);
});

it('explains a shared bias over any number of rows', () => {
  const explained = engine.explain('sample', { dims: [2 ** 25, 8] }, { logitBias: { 0: 1 } });
  expect(explained.strategy).toBe('formula');
});

it.each(
  [
    [2, { logitBias: new Array(2 ** 32 - 1) }, /4294967295 entries/],
    [2, { seed: new Array(2 ** 32 - 1) }, /4294967295 entries/],
    [2, { history: new Array(2 ** 32 - 1) }, /limit is 2\^28/],
    [2 ** 30, { logitBias: new Array(2 ** 30) }, /at most 2\^22/],
    [2 ** 30, { topK: new Array(2 ** 30) }, /at most 2\^22/],
    [2 ** 15, { history: Array(2 ** 15).fill(new Int32Array(2 ** 15)) }, /2\^28/],
  ].map((row, at) => [at, ...row]),
)('refuses absurd list %i before reading it', (_, rows, options, message) =>
  expectRefusal(
    () => engine.explain('sample', { dims: [rows, 8] }, options),
    'INVALID_ARGUMENT',
    message,
  ),
);

it('checks the history after the getters of logitBias have run', () => {
  const history = Int32Array.of(1);
  const logitBias = {
    get 0() {
      history[0] = 99;
      return 1;
    },
  };
  const call = () => engine.sync.sample(X, { history, logitBias, presencePenalty: 1 });
  return expectRefusal(call, 'INVALID_ARGUMENT', /history\[0\] is 99/);
});
