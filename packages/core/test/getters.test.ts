import { expect, test } from 'vitest';
import { createEngine, reference } from '../src/index.js';
import { expectRefusal } from './support/helpers.js';

const engine = await createEngine(reference());
const { sync, device } = engine;

/** Gives the paths of the fields that `use` read more than once, at any depth of `given`. */
async function readTwice(given, use) {
  const reads = [];
  const watch = (value, path) => {
    const isPlain = Array.isArray(value) || value?.constructor === Object;
    if (!isPlain) return value;
    const get = (target, key) => {
      // These two say what kind of object it is, and are not its fields.
      if (typeof key === 'symbol' || key === 'constructor') return target[key];
      reads.push(`${path}.${key}`);
      return watch(target[key], `${path}.${key}`);
    };
    return new Proxy(value, { get });
  };
  await use(...given.map((value, at) => watch(value, at)));
  expect(reads).not.toEqual([]);
  return reads.filter((path, at) => reads.indexOf(path) < at && !path.endsWith('.then'));
}

const matrix = (fields) => ({ data: new Float32Array(6), dims: [2, 3], ...fields });
const spelt = { shape: [2, 3], dtype: 'f32', strides: [3, 1], stride: [3, 1], offset: 0 };
const nested = [
  [1, 2, 3],
  [4, 5, 6],
];

test.each([
  [sync.softmax, matrix(), { causal: { offset: 1 }, out: matrix(spelt), mask: [1, 0, 1] }],
  [sync.softmax, nested, { dropout: { rate: 0.1, seed: 1, undropped: matrix() } }],
  [sync.softmax, matrix({ data: new Int8Array(6), zeroPoint: 0, order: 'F' })],
  [sync.softmaxBackward, matrix(spelt), matrix({ data: nested })],
  [sync.crossEntropy, matrix(), [0, 1], { weight: [1, 2, 3], grad: matrix() }],
  [sync.topK, matrix(), 3, { out: { values: matrix(), indices: new Int32Array(6) } }],
  [engine.explain, 'softmaxBackward', { dims: [2, 3], strides: [4, 1] }, { scale: 2 }],
  [device.upload, nested, { out: device.empty([2, 3]) }],
  [device.view, device.empty([9]), { dims: [2, 3], strides: [4, 1], offset: 1 }],
  [device.empty, [2, 3]],
])('each field is read once, in call %#', async (use, ...given) => {
  expect(await readTwice(given, use)).toEqual([]);
});

test("an instance's getter that gives undefined is read once", () => {
  let reads = 0;
  const options = Object.create(null, { axis: { enumerable: true, get: () => void reads++ } });
  sync.softmax([1], options);
  expect(reads).toBe(1);
});

test("a polyfill's constructor can neither shorten the result nor detach the input", async () => {
  const polyfill = (onNew) =>
    class Float16Array {
      constructor(length) {
        const { buffer, byteLength, length: made } = new Uint16Array(onNew(length));
        Object.assign(this, { buffer, byteLength, byteOffset: 0, length: made });
      }
    };
  const Short = polyfill((length) => length - 1);
  await expectRefusal(() => sync.softmax(new Short(4)), 'INVALID_ARGUMENT', /did not make/);

  let x = null;
  const Detaching = polyfill((length) => {
    if (x) structuredClone(x.buffer, { transfer: [x.buffer] });
    return length;
  });
  x = new Detaching(4);
  await expectRefusal(() => sync.softmax(x), 'INVALID_ARGUMENT', /x was detached or resized/);
});
