import { failAllocations, liveCounts } from '@softmax/ptx-sim';
import { afterEach, describe, expect, it } from 'vitest';
import { timeOnDevice } from '../dist/index.js';
import { hasSimulator, openEngine, withCode } from './support/runtime.js';

const allocations = () => liveCounts().deviceAllocations;

describe.runIf(hasSimulator)('device memory', () => {
  afterEach(() => failAllocations(0, 0));

  it('is reused from call to call, and as a tensor grows', async () => {
    const engine = await openEngine();
    await engine.softmax(new Float32Array(1030));
    const before = allocations();
    for (let length = 1031; length < 1050; length++) await engine.softmax(new Float32Array(length));
    expect([before, allocations(), engine.device.liveBytes]).toEqual([2, 2, 0]);
  });

  it('is trimmed, and asked for again, when the device is full', async () => {
    const { device } = await openEngine();
    const x = device.upload([1, 1]);
    const y = device.softmax(x);
    x.dispose();
    device.empty([5000]).dispose();
    failAllocations(0, 1);
    device.empty([9000]);
    expect(allocations()).toBe(2);
    expect([...(await device.download(y)).data]).toEqual([0.5, 0.5]);
  });

  it('that runs out fails only the calls that needed it', async () => {
    const engine = await openEngine();
    const earlier = engine.softmax([1, 1]);
    failAllocations(0, Number.POSITIVE_INFINITY);
    const full = withCode('OUT_OF_MEMORY');
    await expect(engine.softmax(new Float32Array(5000))).rejects.toEqual(full);
    expect(() => engine.device.empty([5000])).toThrow(full);
    failAllocations(0, 0);
    expect(() => engine.device.empty([2 ** 50])).toThrow(full);
    expect([...(await earlier).data]).toEqual([0.5, 0.5]);
    expect([...(await engine.softmax([1, 1])).data]).toEqual([0.5, 0.5]);
    expect(engine.device.liveBytes).toBe(0);
  });

  it('and every other driver resource is released by dispose', async () => {
    const before = liveCounts();
    const engine = await openEngine({ strategy: 'split' });
    const x = engine.device.upload([1, 2, 3]);
    await timeOnDevice(engine, () => engine.device.softmax(x));
    engine.device.softmax(x);
    expect(liveCounts()).not.toEqual(before);
    engine.dispose();
    expect(liveCounts()).toEqual(before);
  });
});
