// The options that release 0.2.0 gave `sample`, on inputs whose answers are known on paper.

import assert from 'node:assert/strict';
import type { Engine, SamplerOptions } from '@softmax/core';
import { logits, logs, near, same, tensor } from '../values.js';

type Settings = Omit<SamplerOptions, 'out'>;

export async function logitBias(engine: Engine): Promise<void> {
  const x = logits();
  const spellings: Settings['logitBias'][] = [
    { 0: Math.log(6), 3: -Infinity },
    new Map<bigint | string, number>([[0n, Math.log(6)], ['3', -Infinity]]),
  ];
  for (const logitBias of spellings) {
    const { indices, values } = await engine.sample(x, { logitBias, temperature: 0 });
    same(indices.data, [0, 0]);
    near(values.data, [6 / 11, 24 / 27]);
  }
  const own = await engine.sample(x, { logitBias: [null, { 2: Math.log(9) }], topK: 1 });
  same(own.indices.data, [3, 2]);
  near(own.values.data, [0.4, 9 / 16]);
  assert.deepEqual(x, logits());

  const banned = await engine.sample([1, 2], { logitBias: { 0: -Infinity, 1: -Infinity } });
  same(banned.indices.data, [-1]);
  near(banned.values.data, [0]);
}

export async function theOrderOfEdits(engine: Engine): Promise<void> {
  const { indices, values } = await engine.sample([10, -2, 2, 0], {
    scale: 0.5,
    logitBias: { 0: 3 },
    history: [0, 1, 0],
    repetitionPenalty: 2,
    frequencyPenalty: 0.5,
    presencePenalty: 0.25,
    temperature: 2,
    topK: 1,
  });
  const z = [(5 + 3) / 2 - 1.25, -1 * 2 - 0.75, 1, 0].map((value) => Math.exp(value / 2));
  same(indices.data, [0]);
  near(values.data, [z[0] / (z[0] + z[1] + z[2] + z[3])]);
}

export async function formsOfHistory(engine: Engine): Promise<void> {
  const forms: [Settings['history'], number[]][] = [
    [[], [3, 0]],
    [[3, 0], [2, 1]],
    [BigInt64Array.of(3n, 0n), [2, 1]],
    [[[3, 2, 3], []], [1, 0]],
    [[Int32Array.of(3), [0n, 1n, 3n]], [2, 2]],
    [{ data: BigInt64Array.of(3n, 2n, 0n, 0n), dims: [2, 2] }, [1, 1]],
  ];
  for (const [history, tokens] of forms) {
    const { indices } = await engine.sample(logits(), { history, presencePenalty: 9, topK: 1 });
    same(indices.data, tokens);
  }
}

export async function settingsForEachRow(engine: Engine): Promise<void> {
  const { indices, values } = await engine.sample(logits(), {
    temperature: Float32Array.of(0.5, 0),
    topK: [1n, null],
    topP: [undefined, 0.9],
    minP: null,
    seed: BigInt64Array.of(1n, -1n),
  });
  same(indices.data, [3, 0]);
  near(values.data, [16 / 30, 0.5]);
  for (const topK of [-1, Infinity, null]) {
    same((await engine.sample(logits(), { topK, topP: 0, seed: -1 })).indices.data, [3, 0]);
  }
}

/** At the lower temperatures, a logit over the temperature is too large for float32. */
export async function extremeTemperatures(engine: Engine): Promise<void> {
  const x = tensor([5, 40, 39, -7, -30, -20, -3, -4, 1e30, 3e30, 2e30, 0], 3, 4);
  for (const temperature of [1e-10, 1e-38, 1e-45, Number.MIN_VALUE]) {
    const shared = await engine.sample(x, { temperature, seed: 1 });
    same(shared.indices.data, [1, 2, 1]);
    near(shared.values.data, [1, 1, 1]);
    const own = await engine.sample(x, { temperature: [temperature, 0, temperature], seed: 1 });
    same(own.indices.data, [1, 2, 1]);
    const edits = { logitBias: { 1: -Infinity }, history: [2], presencePenalty: 2 };
    same((await engine.sample(x, { temperature, ...edits })).indices.data, [2, 3, 2]);
  }
  const hot = await engine.sample(logits(), { temperature: 1e30, seed: 1 });
  near(hot.values.data, [0.25, 0.25]);
  const broken = await engine.sample([[1, Number.NaN], [8, 9]], { temperature: 1e-45 });
  same(broken.indices.data, [-1, 1]);

  const resident = engine.device.upload(tensor([5, 40, 39, -30, -20, -3], 2, 3));
  const { indices, values } = engine.device.sample(resident, { temperature: 1e-45 });
  same((await engine.device.download(indices)).data, [1, 2]);
  for (const each of [resident, indices, values]) each.dispose();
}

export async function int64Indices(engine: Engine): Promise<void> {
  const out = { indices: new BigInt64Array(2), values: new Float32Array(2) };
  await engine.sample([logs([1, 3]), [Number.NaN, 0]], { topK: 1, out });
  same(out.indices, [1, -1]);
  await engine.topK(logs([1, 3, 2]), 2n, { out });
  same(out.indices, [1, 2]);
}

export async function aLoopOnTheDevice(engine: Engine): Promise<void> {
  const { device } = engine;
  const [rows, steps] = [2, 3];
  const x = device.upload([[3, 2, 1], [1, 2, 3]]);
  const [tokens, values] = [device.empty([steps, rows], 'int64'), device.empty([rows])];
  for (let step = 0; step < steps; step++) {
    const history = device.view(tokens, { dims: [rows, step], strides: [1, rows] });
    const indices = device.view(tokens, { dims: [rows, 1], offset: step * rows });
    device.sample(x, { temperature: 0, history, presencePenalty: 5, out: { indices, values } });
  }
  same((await device.download(tokens)).data, [0, 2, 1, 1, 2, 0]);

  // On the device, an id out of range is padding.
  const padded = device.upload({ data: Int32Array.of(-1, 0, 99, 2, 1, -100), dims: [2, 3] });
  const drawn = device.sample(x, { temperature: 0, history: padded, presencePenalty: 5 });
  same((await device.download(drawn.indices)).data, [1, 0]);
  for (const each of [x, tokens, values, padded, drawn.indices, drawn.values]) each.dispose();
}

export async function refusals(engine: Engine): Promise<void> {
  const mistakes: Settings[] = [
    { presencePenalty: 1 },
    { history: [4], presencePenalty: 1 },
    { logitBias: { 4: 1 } },
    { temperature: [1, 1, 1] },
  ];
  for (const settings of mistakes) {
    await assert.rejects(engine.sample(logits(), settings), { code: 'INVALID_ARGUMENT' });
  }
}
