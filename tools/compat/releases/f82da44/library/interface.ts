// What release 0.2.0 added to `@softmax/core/backend` and `@softmax/core/spec`.

import assert from 'node:assert/strict';
import { createEngine, type DeviceTensor, type Engine } from '@softmax/core';
import * as backend from '@softmax/core/backend';
import { expectation } from '@softmax/core/spec';
import { FEATURES, myBackend } from '../my-backend.js';
import { logits, logs, near, P, same, tensor } from '../values.js';

const PLAIN: backend.Problem = {
  operation: 'softmax',
  type: 'float16',
  outer: 2,
  length: 4,
  inner: 1,
  scale: 1,
  bias: null,
  mask: null,
  causal: null,
  emptyRows: 'nan',
  dropout: null,
  loss: null,
  selection: null,
};
const ROW: backend.RowSettings = {
  scale: 1,
  gain: 1,
  k: 3,
  draw: { key: [0, 0], topP: 1, logMinP: -Infinity },
  repetition: 2,
  inverseRepetition: 0.5,
  frequency: 0,
  presence: 0,
  firstEdit: 0,
  endEdit: 1,
};
const SAMPLING: backend.Sampling = {
  rows: [ROW, { ...ROW, k: 4 }],
  edits: [{ id: 2, count: 0, bias: -1.5 }],
  editCount: 1,
  maxEdits: 3,
  history: { type: 'int64', length: 2, rowStride: 2, stride: 1 },
};

async function openWith(change: Partial<backend.Runtime>): Promise<Engine> {
  const mine = myBackend({ staged: true });
  return createEngine({ ...mine, open: async () => ({ ...(await mine.open()), ...change }) });
}

export function problemsMadeByHand(): void {
  const cap: backend.Cap = { scale: 0.5 };
  const capped: backend.Problem = { ...PLAIN, scale: 2, cap, features: ['softcap'] };
  const abilities: backend.Abilities[] = [{ scale: true }, { scale: true, softcap: true }];
  assert.deepEqual(abilities.map((can) => backend.usesOnly(capped, can)), [false, true]);

  const pitches: backend.Pitches = { input: 6, gradient: 4, output: 8, undropped: 4 };
  const roles = ['input', 'lossGradient'] as const;
  same(roles.map((role) => backend.pitchOf({ ...PLAIN, pitches }, role)), [6, 8]);
  assert.equal(backend.pitchOf(PLAIN, 'output'), 4);

  const sink: backend.Sink = { value: 0, tensor: { type: 'float64', outer: [], axisStride: 0, inner: [] } };
  const selection: backend.Selection = { k: 4, log: false, draw: ROW.draw, hasWideIndices: true };
  const sample: backend.Problem = { ...PLAIN, operation: 'sample', selection, sampling: SAMPLING };
  assert.equal(backend.operandType({ ...PLAIN, sink }, 'sink'), 'float64');
  assert.equal(backend.operandType({ ...PLAIN, widensOutput: true }, 'output'), 'float32');
  assert.equal(backend.operandType(sample, 'history'), 'int64');
  assert.equal(backend.operandType(sample, 'indices'), 'int64');
}

export function theSamplingTable(): void {
  const room = new Uint8Array(64);
  const table: Uint8Array = backend.samplingTable(
    SAMPLING,
    8,
    (view, at, row) => view.setFloat64(at, row.k, true),
    (bytes) => room.subarray(8, 8 + bytes),
  );
  assert.deepEqual([backend.EDIT_BYTES, table.length], [16, 32]);
  const [doubles, words] = [new Float64Array(room.buffer, 8), new Int32Array(room.buffer, 8)];
  same([doubles[0], doubles[1], words[4], words[5], doubles[3]], [3, 4, 2, 0, -1.5]);

  const indices = Int32Array.of(7, -1, 0, 0);
  backend.widenIndices(new Uint8Array(indices.buffer));
  same(new BigInt64Array(indices.buffer), [7, -1]);
}

export async function whatEachFeatureHandsOver(): Promise<void> {
  const calls: [backend.Problem, backend.Operands<unknown>][] = [];
  const engine = await openWith({ run: (problem, _plan, all) => void calls.push([problem, all]) });
  const { device } = engine;
  const x: DeviceTensor = device.upload(logits());

  device.softmax(x, { scale: 2, softcap: 8, temperature: 4, sink: 1.5 });
  device.softmax(x, { sink: device.upload(tensor([0, 1], 2, 1)) });
  device.softmax(device.empty([2, 4], 'float16'), { outputType: 'float32' });
  device.crossEntropy(x, device.upload(Int32Array.of(0, 1)), { grad: x, gradScale: 8 });
  device.softmax(device.view(x, { dims: [2, 2], strides: [4, 1], offset: 2 }));
  const [capped, sunk, widened, loss, view] = calls.map(([problem]) => problem);
  assert.deepEqual([capped.cap?.scale, capped.scale, capped.sink?.value], [0.25, 2, 1.5]);
  assert.deepEqual(capped.features?.toSorted(), ['sink', 'softcap']);
  assert.equal(backend.broadcastOffset(sunk.sink?.tensor?.outer ?? [], 1), 1);
  assert.deepEqual(calls[1][1].sink, new Uint8Array(Float32Array.of(0, 1).buffer));
  assert.deepEqual([widened.widensOutput, loss.loss?.gradScale], [true, 8]);
  assert.deepEqual([view.pitches?.input, view.pitches?.output, view.alignment], [4, 2, 8]);
  engine.dispose();
}

export async function aFeatureThatIsNotDeclared(): Promise<void> {
  const engine = await openWith({ features: ['rowSettings'] });
  same((await engine.sample(logits(), { temperature: [0, 1], topK: [0, 1] })).indices.data, [3, 0]);
  await assert.rejects(engine.sample(logits(), { logitBias: { 0: 1 } }), { code: 'UNSUPPORTED' });
  await assert.rejects(engine.softmax(logits(), { softcap: 1 }), { code: 'UNSUPPORTED' });
  const view = { ...logits(), dims: [2, 2], strides: [4, 1] };
  near((await engine.softmax(view)).data, [1 / 3, 2 / 3, 2 / 3, 1 / 3]);
  engine.dispose();
}

export async function preparingAndOwnBuffers(): Promise<void> {
  const prepared: string[] = [];
  const engine = await openWith({
    preparePlan: async (problem, plan) => void prepared.push(`${problem.length} ${plan.kernel}`),
  });
  await engine.prepare('sample', { dims: [2, 4] });
  assert.deepEqual(prepared, ['4 sampler']);
  const y = engine.device.softmax(engine.device.upload(logits()));
  near(backend.viewAs('float32', backend.internalsOf(engine).bufferOf(y) as Uint8Array) as Float32Array, P);
  engine.dispose();
}

export function anAddonThatIsMissing(): void {
  const folder = new URL('./prebuilt', import.meta.url).href;
  assert.throws(() => backend.loadNativeAddon('mine', folder), { code: 'UNAVAILABLE' });
}

export function expectations(): void {
  near(expectation('softmax', [logs([1, 2])], { sink: 0 }).output.exact, [0.25, 0.5]);
  const settings = { temperature: [0, 0], history: [[3], []], presencePenalty: 9 };
  same(expectation('sample', [logits()], settings).indices ?? [], [2, 0]);
  const boundWith = (features: readonly backend.Feature[]): number =>
    expectation('logSoftmax', [[0, -20]], {}, 'cpu', undefined, features).output.bound[0];
  assert.ok(boundWith(FEATURES) < boundWith([]));
}
