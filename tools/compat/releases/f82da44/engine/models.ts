// The options that today's models need, and `prepare`.

import assert from 'node:assert/strict';
import type { Engine, HostTensor } from '@softmax/core';
import { logits, logs, near, P, tensor } from '../values.js';

export async function softcap(engine: Engine): Promise<void> {
  const y = await engine.softmax([0, 4, -Infinity], { scale: 0.5, softcap: 2, temperature: 4 });
  const weight = Math.exp((2 * Math.tanh(1)) / 4);
  near(y.data, [1 / (1 + weight), weight / (1 + weight), 0]);
}

export async function sink(engine: Engine): Promise<void> {
  near((await engine.softmax(logs([1, 2]), { sink: 0 })).data, [0.25, 0.5]);
  const sink = tensor(logs([10, 24]), 2, 1);
  const halvedAndQuartered = P.map((p, at) => (at < 4 ? p / 2 : p / 4));
  near((await engine.softmax(logits(), { sink })).data, halvedAndQuartered);
  near((await engine.logSumExp(logits(), { sink })).data, logs([20, 32]));
}

export async function outputType(engine: Engine): Promise<void> {
  const x = { data: Uint16Array.of(0, 0x3c00), dims: [2], type: 'float16' };
  const y: HostTensor<Float32Array, 'float32'> = await engine.softmax(x, { outputType: 'float32' });
  assert.ok(y.data instanceof Float32Array && y.type === 'float32');
  near(y.data, [1 / (1 + Math.E), Math.E / (1 + Math.E)]);
}

export async function gradScale(engine: Engine): Promise<void> {
  const grad = new Float32Array(2);
  near((await engine.crossEntropy(logs([1, 3]), 1n, { grad, gradScale: 8 })).data, logs([4 / 3]));
  near(grad, [2, -2]);
}

export async function nearCertainty(engine: Engine): Promise<void> {
  const { data } = await engine.logSoftmax([0, -20]);
  near([data[0] / Math.exp(-20)], [-1], 1e-3);
}

export async function prepare(engine: Engine): Promise<void> {
  const prepared: Promise<void> = engine.prepare('softmax', { dims: [2, 4] });
  assert.equal(await prepared, undefined);
  near((await engine.softmax(logits())).data, P);
  await assert.rejects(engine.prepare('softmax', { dims: [2, 4] }, { axis: 2 }), {
    code: 'INVALID_ARGUMENT',
  });
  const view = { shape: [2, 4], dtype: 'float32', strides: [6, 1], offset: 1 };
  assert.equal(engine.explain('softmax', view).backend, engine.info.name);
  const settings = { temperature: [1, 2], history: [[0], []], presencePenalty: 1 };
  assert.equal(engine.explain('sample', { dims: [2, 4] }, settings).backend, engine.info.name);
}

export function features(engine: Engine): void {
  const names = `gradScale softcap sink outputType views nearCertainty rowSettings penalties int64Indices`;
  const declared: readonly string[] = engine.info.features ?? [];
  assert.deepEqual(names.split(' ').filter((name) => !declared.includes(name)), []);
}
