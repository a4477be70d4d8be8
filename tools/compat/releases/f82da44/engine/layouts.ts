// Strided views, and the spellings of other libraries' tensors.

import assert from 'node:assert/strict';
import type { DeviceTensor, Engine } from '@softmax/core';
import { logits, logs, near, P, same } from '../values.js';

const GAP = Number.NaN;
const LAYOUT = { dims: [2, 4], strides: [6, 1], offset: 1 };

/** Puts two rows of four where `LAYOUT` says. */
function spaced(values: ArrayLike<number>): Float32Array {
  const all = Array.from(values);
  return Float32Array.of(GAP, ...all.slice(0, 4), GAP, GAP, ...all.slice(4), GAP);
}

export async function rowsAPitchApart(engine: Engine): Promise<void> {
  const x = { data: spaced(logits().data), ...LAYOUT };
  near((await engine.softmax(x)).data, P);
  same((await engine.sample(x, { topK: 1 })).indices.data, [3, 0]);
  assert.equal(await engine.softmax(x, { out: x }), x);
  near(x.data, spaced(P));
}

export async function otherStrides(engine: Engine): Promise<void> {
  const columns = { data: Float32Array.from(logs([1, 4, 2, 2, 3, 1, 4, 1])), dims: [2, 4] };
  const transposed = [
    { ...columns, strides: [1, 2] },
    { ...columns, stride: [1, 2] },
    { ...columns, order: 'column-major' },
    { ...columns, fortranOrder: true },
  ];
  for (const x of transposed) near((await engine.softmax(x)).data, P);
  const reversed = { ...logits(), strides: [-4, -1], offset: 7 };
  near((await engine.softmax(reversed)).data, P.toReversed());
  const outside = { ...logits(), offset: 1 };
  await assert.rejects(engine.softmax(outside), { code: 'INVALID_ARGUMENT' });
}

export async function deviceViews(engine: Engine): Promise<void> {
  const { device } = engine;
  const whole = device.upload(spaced(logits().data)) as DeviceTensor<'float32'>;
  const view: DeviceTensor<'float32'> = device.view(whole, LAYOUT);
  device.softmax(view, { out: view });
  near((await device.download(view)).data, P);
  view.dispose();
  near((await device.download(whole)).data, spaced(P));
  const row = device.view(whole, { shape: [4n], offset: 7n });
  near((await device.download(row)).data, P.slice(4));
  whole.dispose();
  await assert.rejects(device.download(row), { code: 'DISPOSED' });
}

export async function spellings(engine: Engine): Promise<void> {
  const { data } = logits();
  near((await engine.softmax({ data, shape: [2, 4], dtype: 'float32' })).data, P);
  near((await engine.softmax({ data, dims: BigInt64Array.of(2n, 4n) })).data, P);
  near((await engine.softmax({ data: [...data], dims: [2, 4] })).data, P);
  near((await engine.softmax([data.subarray(0, 4), data.subarray(4)])).data, P);
  for (const [dtype, type] of [['fp16', 'float16'], ['BF16', 'bfloat16']]) {
    const x = engine.device.upload({ data: new Uint16Array(2), shape: [2], dtype });
    assert.equal(x.type, type);
    x.dispose();
  }
}

export async function integers(engine: Engine): Promise<void> {
  for (const Quantised of [Int8Array, Uint8Array, Int16Array, Int32Array]) {
    const y = await engine.softmax(Quantised.of(3, 5), { scale: Math.LN2 });
    assert.ok(y.data instanceof Float32Array);
    near(y.data, [0.2, 0.8]);
  }
  const loss = await engine.crossEntropy(logits(), Uint16Array.of(3, 0), { reduction: 'sum' });
  near(loss.data, logs([5]));
  const y = await engine.softmax(logs([1, 2, 3]), { mask: Uint32Array.of(1, 0, 1) });
  near(y.data, [0.25, 0, 0.75]);
  await assert.rejects(engine.softmax([1, 2], { mask: [0, -Infinity] }), {
    code: 'INVALID_ARGUMENT',
  });
}
