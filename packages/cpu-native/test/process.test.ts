// Calls in flight, workers, and a platform with no binary.

import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createEngine } from '@softmax/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { cpuNative } from '../dist/index.js';
import { hasAddon, inPackage, instructionSets, runScript } from './support/addon.js';

const LARGE = 2 ** 24;
const large = (dims) => ({ data: new Float32Array(LARGE), dims });
const isUniform = (data, length) => data.every((p) => Math.abs(p * length - 1) < 1e-6);

it('gives way to the next backend where it has no binary', () => {
  const folder = mkdtempSync(join(tmpdir(), 'cpu-native-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const filter = (path) => path !== inPackage('dist/native');
  for (const part of ['dist', 'package.json']) {
    cpSync(inPackage(part), join(folder, part), { recursive: true, filter });
  }
  symlinkSync(inPackage('node_modules'), join(folder, 'node_modules'));
  const { code, info } = runScript(
    `import { reference } from '@softmax/core';
    const code = await createEngine(cpuNative()).catch((error) => error.code);
    print({ code, info: (await createEngine([cpuNative(), reference()])).info });`,
    { backend: join(folder, 'dist/index.js') },
  );
  expect([code, info.name]).toEqual(['UNAVAILABLE', 'reference']);
  expect(JSON.stringify(info)).toMatch(/has no binary for .*wasmSimd/);
});

it('refuses an unknown instruction set by name', () => {
  expect(() => cpuNative({ instructionSet: 'avx' })).toThrow(/'avx'; pass one of avx512/);
});

describe.runIf(hasAddon)('with the addon', { timeout: 60_000 }, () => {
  it('an instruction set that the processor lacks is UNAVAILABLE', async () => {
    const instructionSet = instructionSets.includes('neon') ? 'avx2' : 'neon';
    await expect(createEngine(cpuNative({ instructionSet }))).rejects.toMatchObject({
      code: 'UNAVAILABLE',
    });
  });

  it.each([
    [[LARGE], -1],
    [[4096, 4096], -1],
    [[4, LARGE / 4], 0],
  ])('a promise call on %j lets the event loop turn', async (dims, axis) => {
    using engine = await createEngine(cpuNative({ threads: 2 }));
    let turns = 0;
    let timer = setImmediate(function count() {
      turns++;
      timer = setImmediate(count);
    });
    const { data } = await engine.softmax(large(dims), { axis });
    clearImmediate(timer);
    expect(turns).toBeGreaterThanOrEqual(3);
    expect(isUniform(data, dims.at(axis))).toBe(true);
  });

  it.each(['x', 'out'])('a call whose %s is transferred in flight is refused', async (role) => {
    using engine = await createEngine(cpuNative({ threads: 2 }));
    const tensors = { x: large([LARGE]), out: large([LARGE]) };
    const call = engine.softmax(tensors.x, { out: tensors.out });
    const { buffer } = tensors[role].data;
    structuredClone(buffer, { transfer: [buffer] });
    await expect(call.then(() => 'done')).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(/was transferred/),
    });
    expect([...engine.sync.softmax([1, 1]).data]).toEqual([0.5, 0.5]);
  });

  it('a call whose engine is disposed in flight completes', async () => {
    const engine = await createEngine(cpuNative({ threads: 2 }));
    const call = engine.softmax(large([LARGE]));
    engine.dispose();
    expect(isUniform((await call).data, LARGE)).toBe(true);
  });

  it('a call outlives collection of its input and engine, and the process then exits', () => {
    const result = runScript(`
      const call = (await createEngine(cpuNative({ threads: 2 }))).softmax(new Float32Array(${LARGE}));
      const timer = setInterval(gc, 1);
      const { data } = await call;
      clearInterval(timer);
      print(data.every((p) => p === 1 / ${LARGE}));`);
    expect(result).toBe(true);
  });

  it('workers compute at once, and may be terminated in a call', () => {
    const result = runScript(`
      import { once } from 'node:events';
      import { Worker } from 'node:worker_threads';
      const url = new URL(${JSON.stringify(`file://${inPackage('test/support/worker.js')}`)});
      const workers = [16, 17, 18, 19].map((workerData) => new Worker(url, { workerData, execArgv: [] }));
      const replies = await Promise.all(workers.map((worker) => once(worker, 'message')));
      await Promise.all(workers.map((worker) => worker.terminate()));
      print(replies.flat());`);
    expect(result).toEqual([true, true, true, true]);
  });
});
