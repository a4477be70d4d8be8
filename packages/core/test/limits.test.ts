import { expect, test } from 'vitest';
import { createEngine, reference } from '../src/index.js';
import { expectRefusal, tensor, valuesOf } from './support/helpers.js';

const engine = await createEngine(reference());
const { sync, device } = engine;
const expectInvalid = (call, message) => expectRefusal(call, 'INVALID_ARGUMENT', message);
const data = new Float32Array(1);
const vast = new Array(2 ** 32 - 1);

function doubled(leaf, times) {
  let array = leaf;
  for (let level = 0; level < times; level++) array = [array, array];
  return array;
}

test.each([
  () => sync.softmax({ data, dims: vast }),
  () => sync.softmax({ data, shape: vast }),
  () => sync.softmax({ data, dims: [1], shape: vast }),
  () => sync.softmax({ data, dims: [1], strides: vast }),
  () => sync.softmax({ data, dims: [1], stride: vast }),
  () => sync.softmax({ data, dims: new Int32Array(65).fill(1) }),
  () => sync.softmax(data, { bias: { data, dims: vast } }),
  () => engine.explain('softmax', { dims: vast }),
  () => engine.explain('softmax', { dims: [1], strides: vast }),
  () => device.empty(vast),
  () => device.view(device.upload(data), { dims: [1], strides: vast }),
])('too many dims: %s', (call) => expectInvalid(call, /entries; a tensor has at most 64 dims/));

test('64 dims are taken', () => {
  expect(valuesOf(sync.softmax({ data, dims: new Array(64).fill(1) }))).toEqual([1]);
});

test.each([
  () => sync.softmax(vast),
  () => sync.softmax(doubled([1], 40)),
  () => sync.softmax(doubled([], 40)),
  () => sync.softmax(doubled([], 25)),
  () => sync.softmax(doubled(new Float32Array(4096), 20)),
  () => sync.softmax({ data: doubled([], 40), dims: [0] }),
  () => sync.softmax(data, { mask: doubled([true], 40) }),
  () => sync.crossEntropy(data, doubled([], 40)),
  () => device.upload(doubled([], 40)),
])('too large a plain array: %s', (call) => expectInvalid(call, /at most 2\^24 rows and 2\^31/));

test('the search for an overlap ends', async () => {
  // Nearly equal strides leave the search a choice at every dim.
  const memory = new Float32Array(2 ** 24 + 2 ** 20);
  const dims = new Array(16).fill(2);
  const view = (strideAt, offset) => {
    return { data: memory, dims, strides: dims.map((_, at) => strideAt(at)), offset };
  };
  const x = view((at) => 2 ** 20 + 4 * at, 0);
  const irregular = (at) => 2 ** 20 + 2 * 2 ** at;
  const alone = { out: view(irregular, 2 ** 19) };
  await expectInvalid(() => sync.softmax(x, alone), /strides of out are too irregular/);
  const paired = { out: view((at) => (at < 4 ? 2 ** at : irregular(at - 1)), 2 ** 19) };
  await expectInvalid(() => sync.softmax(x, paired), /strides of out and x are too irregular/);
});

test('long interleaved views need no search', () => {
  const length = 2 ** 22 + 9;
  const x = { dims: [length], strides: [4] };
  const out = { dims: [length], strides: [6], offset: 1 };
  const memory = device.empty([6 * length], 'float16');
  // The views are past the check of overlaps when the device refuses their strides.
  const call = () => device.softmax(device.view(memory, x), { out: device.view(memory, out) });
  return expectRefusal(call, 'UNSUPPORTED', /accepts a view only if its rows/);
});

test('the options are checked before an input is read', async () => {
  const x = new Proxy([1], { get: () => expect.unreachable() });
  await expectInvalid(() => sync.softmax(x, { dim: 0 }), /cannot include 'dim'/);
  await expectInvalid(() => sync.softmax(x, { temperature: -1 }), /temperature is -1/);
  await expectInvalid(() => sync.topK(x, -1), /k is -1/);
  await expectInvalid(() => device.upload(x, { into: 1 }), /cannot include 'into'/);
});

test.each([
  [/softcap is 3e\+38; pass a number from 2\^-126 to 2\^127/, { softcap: 3e38 }],
  [/gradScale is -3e\+38; .* size is from 2\^-126 to 2\^127/, { gradScale: -3e38 }],
  [/gradScale is 1e-40; .* size is from 2\^-126 to 2\^127/, { gradScale: 1e-40 }],
  [/softcap is 1 \/ 1e\+38, but for float32 its size must be from 2\^-126/, { softcap: 1e38 }],
])('a number that fits float32 is told the true range: %s', (message, options) =>
  expectInvalid(() => sync.crossEntropy(tensor([1, 2]), 0, options), message),
);
