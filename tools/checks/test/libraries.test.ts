// Checks that every backend accepts the tensor objects of other libraries.

import { Tensor } from '@huggingface/transformers';
import { Float16Array } from '@petamoriken/float16';
import { createEngine } from '@softmax/core';
import * as tf from '@tensorflow/tfjs-core';
import ndarray from 'ndarray';
import * as ort from 'onnxruntime-node';
import { afterAll, describe, expect, it } from 'vitest';
import { FACTORIES, PRESENT } from './support/backends.js';
import '@tensorflow/tfjs-backend-cpu';

// Every tensor below holds this matrix, possibly plus a constant, which softmax ignores.
const ROWS = [1, 2, 3, 3, 2, 1];
const [LOW, MIDDLE, HIGH] = [0.0900306, 0.2447285, 0.665241];
const closeTo = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const PROBABILITIES = [LOW, MIDDLE, HIGH, HIGH, MIDDLE, LOW];

const TENSORS = {
  'ONNX Runtime float32': new ort.Tensor('float32', ROWS, [2, 3]),
  'ONNX Runtime int8': new ort.Tensor('int8', ROWS, [2, 3]),
  'ONNX Runtime uint8': new ort.Tensor('uint8', ROWS, [2, 3]),
  'transformers.js': new Tensor('float32', ROWS, [2, 3]),
  'transformers.js, transposed': new Tensor('float32', [1, 3, 2, 2, 3, 1], [3, 2]).transpose(1, 0),
  ndarray: ndarray(Float32Array.from(ROWS), [2, 3]),
  'ndarray of plain numbers': ndarray(ROWS, [2, 3]),
  'ndarray of pixels': ndarray(Uint8ClampedArray.from(ROWS), [2, 3]),
  'ndarray, transposed': ndarray(Float32Array.of(1, 3, 2, 2, 3, 1), [3, 2]).transpose(1, 0),
  'ndarray, reversed': ndarray(Int16Array.of(3, 2, 1, 1, 2, 3), [2, 3]).step(1, -1),
  'ndarray, a slice': ndarray(Float32Array.of(NaN, 1, 2, 3, NaN, 3, 2, 1), [2, 4]).lo(0, 1),
};

describe.each(Object.keys(FACTORIES).filter((name) => PRESENT[name]))('%s', async (name) => {
  const engine = await createEngine(FACTORIES[name]());
  afterAll(() => engine.dispose());

  it.each(Object.entries(TENSORS))('takes %s', async (_, x) => {
    const { data, dims } = await engine.softmax(x);
    expect([[...data], dims]).toEqual([closeTo(PROBABILITIES), [2, 3]]);
  });

  it("takes a tokenizer's mask, and labels of ONNX Runtime", async () => {
    const mask = new Tensor('int64', [1n, 1n, 0n], [1, 3]);
    const labels = new ort.Tensor('uint16', [1]);
    const { data } = await engine.crossEntropy([[4, 4, 9]], labels, { mask });
    expect(data[0]).toBeCloseTo(Math.LN2, 5);
  });

  it('refuses a TensorFlow.js tensor, with a line that works', async () => {
    const x = tf.tensor(ROWS, [2, 3]);
    const { message } = await engine.softmax(x).catch((error) => error);
    const converted = new Function('x', `return (async () => (${/{.*}/.exec(message)}))()`)(x);
    expect([...(await engine.softmax(await converted)).data]).toEqual(closeTo(PROBABILITIES));
  });

  it('takes a Float16Array polyfill, in place too, and gives one back', async () => {
    const data = Float16Array.of(NaN, ...ROWS).subarray(1);
    const x = { data, dims: [2, 3] };
    using resident = engine.device.upload(x);
    const results = [
      (await engine.softmax(x)).data,
      (await engine.softmax(ndarray(data, [2, 3]).step(-1, -1))).data,
      (await engine.device.download(engine.device.softmax(resident, { out: resident }))).data,
      await engine.softmax(x, { out: data }),
    ];
    for (const result of results) {
      expect(result).toBeInstanceOf(Float16Array);
      expect([...result]).toEqual(closeTo(PROBABILITIES, 3));
    }
  });
});
