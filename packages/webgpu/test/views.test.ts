// Many views of one wrapped buffer, on a device whose bindings hold only a part of it.

import { createEngine, type DeviceTensor, type Engine } from '@softmax/core';
import { encodeFloats, expectation, worstElement } from '@softmax/core/spec';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Usage } from '../dist/buffers/usage.js';
import { gpuBufferOf, webgpu, wrapGpuBuffer } from '../dist/index.js';
import { counted, gpu, hasDawn, override, shrink } from './support/dawn.js';
import { withCode } from './support/engine.js';
import { requestDevice } from './support/suite.js';

/** About 10,000 floats. */
const BINDING_BYTES = 40 << 10;
const ELEMENTS = 100_000;
const ANY_USE = Usage.Storage | Usage.CopySource | Usage.CopyTarget;
const [ROWS, LENGTH] = [150, 68];

type Type = 'float32' | 'float16';
type Values = Float32Array | Uint16Array;

interface Layout {
  readonly dims: readonly number[];
  readonly strides: readonly number[];
  readonly offset: number;
}

const rowsAt = (offset: number, pitch = LENGTH): Layout => ({
  dims: [ROWS, LENGTH],
  strides: [pitch, 1],
  offset,
});
const columnAt = (offset: number): Layout => ({ dims: [ROWS, 1], strides: [1, 1], offset });

function indicesOf({ dims: [rows, length], strides: [pitch], offset }: Layout): number[] {
  return Array.from(
    { length: rows * length },
    (_, at) => offset + Math.floor(at / length) * pitch + (at % length),
  );
}

describe.runIf(hasDawn)('views of a wrapped buffer', { timeout: 120_000 }, () => {
  let device: GPUDevice;
  let engine: Engine;
  let copies: { calls: number }[] = [];
  beforeAll(async () => {
    device = await requestDevice(gpu);
    shrink(device, BINDING_BYTES);
    const createEncoder = device.createCommandEncoder.bind(device);
    override(device, 'createCommandEncoder', () => {
      const encoder = createEncoder();
      copies.push(counted(encoder, 'copyBufferToBuffer'));
      return encoder;
    });
    engine = await createEngine(webgpu({ device }));
  });
  afterAll(() => {
    engine.dispose();
    device.destroy();
  });

  function arena(type: Type, usage = ANY_USE) {
    const values = Array.from({ length: ELEMENTS }, (_, at) => 4 * Math.sin(at * at));
    const before = encodeFloats(values, type) as Values;
    const buffer = device.createBuffer({ size: before.byteLength, usage, mappedAtCreation: true });
    new Uint8Array(buffer.getMappedRange()).set(new Uint8Array(before.buffer));
    buffer.unmap();
    const whole = wrapGpuBuffer(engine, buffer, [ELEMENTS], type);
    const gather = (from: Values, layout: Layout): Values =>
      encodeFloats([], type).constructor.from(indicesOf(layout), (at: number) => from[at]);
    copies = [];
    return {
      buffer,
      view: (layout: Layout): DeviceTensor<Type> => engine.device.view(whole, layout),
      host: (layout: Layout) => ({ data: gather(before, layout), dims: layout.dims, type }),
      /** Checks the copies made, each result, and that nothing else has changed. */
      async expectOnly(copied: number, ...results: [Layout, unknown][]): Promise<void> {
        expect(copies.reduce((total, { calls }) => total + calls, 0)).toBe(copied);
        const { data } = await engine.device.download(whole);
        const after = new before.constructor(data.buffer, data.byteOffset, ELEMENTS);
        for (const [layout, expected] of results) {
          const worst = worstElement(gather(after, layout), expected);
          expect(worst.share, JSON.stringify(worst)).toBeLessThanOrEqual(1);
          for (const at of indicesOf(layout)) after[at] = before[at];
        }
        expect(after.findIndex((value: number, at: number) => value !== before[at])).toBe(-1);
      },
    };
  }

  describe.each(['float32', 'float16'] as const)('of %s', (type) => {
    it.each([
      ['aligned halves of a matrix', rowsAt(4, 2 * LENGTH), rowsAt(4 + LENGTH, 2 * LENGTH), 0],
      ['odd halves of a matrix', rowsAt(69, 137), rowsAt(1, 137), 0],
      ['one view at an odd offset', rowsAt(333, 600), rowsAt(333, 600), 0],
      ['parts that no one binding holds', rowsAt(1), rowsAt(80_003), 1],
    ])('take x and out as %s', async (_, x, out, copied) => {
      const { view, host, expectOnly } = arena(type);
      engine.device.softmax(view(x), { out: view(out) });
      await expectOnly(copied, [out, expectation('softmax', [host(x)], {}, 'gpu').output]);
    });

    it.each([
      ['between its rows', rowsAt(LENGTH + 1, 3 * LENGTH), 0],
      ['far away', rowsAt(60_000), 1],
    ])('take undropped in the buffer of out, %s', async (_, undropped, copied) => {
      const { view, host, expectOnly } = arena(type);
      const [x, out] = [rowsAt(2 * LENGTH + 1, 3 * LENGTH), rowsAt(1, 3 * LENGTH)];
      const dropout = { rate: 0.25, seed: 5 };
      const onHost = { dropout: { ...dropout, undropped: host(undropped) } };
      const expected = expectation('softmax', [host(x)], onHost, 'gpu');
      const onDevice = { ...dropout, undropped: view(undropped) };
      engine.device.softmax(view(x), { out: view(out), dropout: onDevice });
      await expectOnly(copied, [out, expected.output], [undropped, expected.undropped]);
    });

    it('take a bias with gaps and a sink from the buffer of out', async () => {
      const { view, host, expectOnly } = arena(type);
      const [x, bias, sink] = [rowsAt(1), rowsAt(20_001, 501), columnAt(15_001)];
      const onHost = { bias: host(bias), sink: host(sink) };
      const expected = expectation('logSoftmax', [host(x)], onHost, 'gpu');
      engine.device.logSoftmax(view(x), { out: view(x), bias: view(bias), sink: view(sink) });
      await expectOnly(2, [x, expected.output]);
    });
  });

  it('take a reduced result in the buffer of x, and copy only that', async () => {
    const { view, host, expectOnly } = arena('float32');
    const [x, out] = [rowsAt(3, 301), columnAt(50_001)];
    engine.device.logSumExp(view(x), { out: view({ dims: [ROWS], strides: [1], offset: 50_001 }) });
    await expectOnly(1, [out, expectation('logSumExp', [host(x)], {}, 'gpu').output]);
  });

  it('say which usage such a copy lacks', () => {
    const { view } = arena('float32', Usage.Storage);
    const out = view({ dims: [ROWS], strides: [1], offset: 50_001 });
    expect(() => engine.device.logSumExp(view(rowsAt(0)), { out })).toThrow(
      withCode('INVALID_ARGUMENT', /COPY_DST/),
    );
  });

  it('are at their own offset for gpuBufferOf', () => {
    const { buffer, view } = arena('float16');
    const found = gpuBufferOf(engine, view({ dims: [2, 3], strides: [5, 1], offset: 131 }));
    expect([found.buffer === buffer, found.offset, found.size]).toEqual([true, 262, 18]);
  });

  it('keep the fault of the rest of their buffer when they are written', async () => {
    const [gone, kept] = [arena('float32'), arena('float32')];
    const [first, second] = [0, 4].map((offset) => ({ dims: [4], strides: [1], offset }));
    gone.buffer.destroy();
    engine.device.softmax(gone.view(first), { out: kept.view(first) });
    engine.device.upload([1, 2, 3, 4], { out: kept.view(second) });
    await expect(engine.device.download(kept.view(first))).rejects.toEqual(
      withCode('INVALID_ARGUMENT', /destroyed/),
    );
  });
});
