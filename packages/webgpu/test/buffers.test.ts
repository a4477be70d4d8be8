import { createEngine, reference } from '@softmax/core';
import { afterAll, describe, expect, it } from 'vitest';
import { Usage } from '../dist/buffers/usage.js';
import { gpuBufferOf, webgpu, wrapGpuBuffer } from '../dist/index.js';
import { gpu, hasDawn } from './support/dawn.js';
import { quarters, withCode } from './support/engine.js';
import { requestDevice } from './support/suite.js';

const ANY_USE = Usage.Storage | Usage.CopySource | Usage.CopyTarget;

/** The tests share a device, and so compile each shader once. */
const shared = hasDawn ? await requestDevice(gpu) : undefined;
afterAll(() => shared?.destroy());

async function open() {
  return { device: shared, engine: await createEngine(webgpu({ device: shared })) };
}

/** Reads with the owner's own commands, which are submitted before this returns. */
async function readAsOwner(
  device,
  { buffer, offset = 0, size = buffer.size },
  View = Float32Array,
) {
  const copy = device.createBuffer({ size, usage: Usage.MapRead | Usage.CopyTarget });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, offset, copy, 0, size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(Usage.MapRead);
  return [...new View(copy.getMappedRange())];
}

describe.runIf(hasDawn)("the caller's buffer", () => {
  it("is worked on in place, in order with the caller's commands", async () => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 16, usage: ANY_USE });
    const x = wrapGpuBuffer(engine, buffer, [4]);
    const y = engine.device.softmax(x);
    device.queue.writeBuffer(buffer, 0, new Float32Array([9, 9, 9, 9]));
    engine.device.softmax(x, { out: wrapGpuBuffer(engine, buffer, [4]) });
    await quarters(engine, y);
    await quarters(engine, x);
    engine.dispose();
    using next = await createEngine(webgpu({ device }));
    await quarters(next, wrapGpuBuffer(next, buffer, [4]));
  });

  it('turns a validation error into a SoftmaxError, not zeros', async () => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 16, usage: ANY_USE });
    const x = wrapGpuBuffer(engine, buffer, [4]);
    buffer.destroy();
    const z = engine.device.softmax(engine.device.softmax(x));
    await expect(engine.device.download(z)).rejects.toEqual(
      withCode('INVALID_ARGUMENT', /destroyed/),
    );
    // The next result takes over the failed one's buffer, and must not take over its fault.
    const zeros = engine.device.upload([0, 0, 0, 0]);
    z.dispose();
    await quarters(engine, engine.device.softmax(zeros));
  });

  it('is refused if it cannot be wrapped', async () => {
    const { device, engine } = await open();
    const buffer = (usage) => device.createBuffer({ size: 16, usage });
    const refused = (message) => withCode('INVALID_ARGUMENT', message);
    expect(() => wrapGpuBuffer(engine, {}, [4])).toThrow(refused(/not a GPUBuffer/));
    expect(() => wrapGpuBuffer(engine, buffer(ANY_USE), [5])).toThrow(refused(/needs 20/));
    expect(() => wrapGpuBuffer(engine, buffer(Usage.Uniform), [4])).toThrow(refused(/STORAGE/));
    const unreadable = wrapGpuBuffer(engine, buffer(Usage.Storage), [4]);
    await expect(engine.device.download(unreadable)).rejects.toEqual(refused(/COPY_SRC/));
    const other = await createEngine(reference());
    expect(() => wrapGpuBuffer(other, buffer(ANY_USE), [4])).toThrow(refused(/runs on reference/));
  });

  it('is downloaded as it was at the call', async () => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 8, usage: ANY_USE });
    device.queue.writeBuffer(buffer, 0, Float32Array.of(1, 2));
    const download = engine.device.download(wrapGpuBuffer(engine, buffer, [2]));
    device.queue.writeBuffer(buffer, 0, Float32Array.of(3, 4));
    expect([...(await download).data]).toEqual([1, 2]);
  });

  it('has a result, and an upload, before the next command of its owner', async () => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 4, usage: ANY_USE });
    const out = wrapGpuBuffer(engine, buffer, [1]);
    engine.device.logSumExp(engine.device.upload([[7]]), { out });
    const result = readAsOwner(device, { buffer });
    engine.device.upload([5], { out });
    expect(await Promise.all([result, readAsOwner(device, { buffer })])).toEqual([[7], [5]]);
  });

  it('is sound when it is wrapped anew after a failure', async () => {
    const { device, engine } = await open();
    const [buffer, gone] = [0, 1].map(() => device.createBuffer({ size: 16, usage: ANY_USE }));
    const [x, out] = [gone, buffer].map((each) => wrapGpuBuffer(engine, each, [4]));
    gone.destroy();
    engine.device.softmax(x, { out });
    await expect(engine.device.download(out)).rejects.toEqual(withCode('INVALID_ARGUMENT'));
    await quarters(engine, engine.device.softmax(wrapGpuBuffer(engine, buffer, [4])));
  });

  it.each([
    ['float16', Uint16Array, 3],
    ['bfloat16', Uint16Array, 1],
    ['bool', Uint8Array, 5],
  ])('keeps what lies after an upload of %s', async (type, View, count) => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 8, usage: ANY_USE });
    const before = new View(8 / View.BYTES_PER_ELEMENT).fill(99);
    device.queue.writeBuffer(buffer, 0, before);
    const out = wrapGpuBuffer(engine, buffer, [count], type);
    engine.device.upload({ data: new View(count).fill(1), dims: [count], type }, { out });
    expect(await readAsOwner(device, { buffer }, View)).toEqual([...before.fill(1, 0, count)]);
  });

  it('keeps what lies after a result of three halves', async () => {
    const { device, engine } = await open();
    const buffer = device.createBuffer({ size: 8, usage: ANY_USE });
    device.queue.writeBuffer(buffer, 0, Uint16Array.of(0, 0xfc00, 0xfc00, 99));
    const x = wrapGpuBuffer(engine, buffer, [3], 'float16');
    engine.device.softmax(x, { out: x });
    expect(await readAsOwner(device, { buffer }, Uint16Array)).toEqual([0x3c00, 0, 0, 99]);
  });
});

describe.runIf(hasDawn)('gpuBufferOf', () => {
  it("gives a result to the caller's commands, which then keep their order", async () => {
    const { device, engine } = await open();
    const y = engine.device.softmax(engine.device.upload([0, 0, 0, 0]));
    const binding = gpuBufferOf(engine, y);
    const first = readAsOwner(device, binding);
    engine.device.logSoftmax(engine.device.upload([0, -Infinity, -Infinity, -Infinity]), {
      out: y,
    });
    const second = readAsOwner(device, binding);
    expect(await first).toEqual([0.25, 0.25, 0.25, 0.25]);
    expect((await second).slice(1)).toEqual([-Infinity, -Infinity, -Infinity]);
  });

  it('refuses a tensor that is empty, disposed or of another engine', async () => {
    const { engine } = await open();
    const other = await createEngine(reference());
    const disposed = engine.device.empty([1]);
    disposed.dispose();
    const of = (tensor) => () => gpuBufferOf(engine, tensor);
    expect(of(engine.device.empty([0]))).toThrow(withCode('INVALID_ARGUMENT', /no memory/));
    expect(of(disposed)).toThrow(withCode('DISPOSED'));
    expect(of(other.device.empty([1]))).toThrow(withCode('INVALID_ARGUMENT'));
  });
});
