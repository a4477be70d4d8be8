// What takes a process of its own: no driver, a lost device, workers, garbage collection.

import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { builtPath, hasDriver, hasSimulator, runScript } from './support/runtime.js';

function whyUnavailable({ env = {}, options = {}, backend = undefined }) {
  const { code, message } = runScript(
    `await cudaNative(${JSON.stringify(options)}).open().then(
      () => print({}),
      ({ code, message }) => print({ code, message }));`,
    env,
    backend,
  );
  expect(code).toBe('UNAVAILABLE');
  return message;
}

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'cuda-native-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

describe('UNAVAILABLE names the fix', () => {
  it('without a binary for the platform', () => {
    const folder = temporaryFolder();
    const filter = (path) => ![builtPath('native'), builtPath('kernels')].includes(path);
    cpSync(builtPath(''), join(folder, 'dist'), { recursive: true, filter });
    cpSync(builtPath('../package.json'), join(folder, 'package.json'));
    symlinkSync(builtPath('../node_modules'), join(folder, 'node_modules'));
    const message = whyUnavailable({ backend: join(folder, 'dist/index.js') });
    expect(message).toMatch(/no binary for .*wasmSimd/);
  });

  it.runIf(hasDriver)('without a driver', () => {
    // An empty file ends the loader's search, so this holds on a machine with a driver too.
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'libcuda.so.1'), '');
    const message = whyUnavailable({ env: { LD_LIBRARY_PATH: folder } });
    expect(message).toMatch(/No NVIDIA driver.*install NVIDIA driver 525/);
  });

  it.runIf(hasSimulator)('with an old driver', () => {
    const message = whyUnavailable({ env: { PTX_SIM_DRIVER_VERSION: '11080' } });
    expect(message).toMatch(/CUDA 11\.8.*install NVIDIA driver 525/);
  });

  it.runIf(hasSimulator)('without a device', () => {
    const message = whyUnavailable({ env: { PTX_SIM_DEVICES: '0' } });
    expect(message).toMatch(/no device; check nvidia-smi/);
  });

  it.runIf(hasDriver)('with a deviceIndex past the last device', () => {
    expect(whyUnavailable({ options: { deviceIndex: 99 } })).toMatch(/is 99.*pass one below/);
  });
});

describe.runIf(hasSimulator)('on driver 525', () => {
  it('the reductions and a row that several blocks hold are right', () => {
    const result = runScript(
      `const engine = await createEngine(cudaNative({ strategy: 'shared' }));
      const wide = await engine.softmax(new Float32Array(65536));
      const other = await createEngine(cudaNative());
      const { indices } = await other.topK([1, 3, 2], 2);
      const mask = Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0);
      const sum = await other.logSumExp(new Float32Array(8).fill(5), { mask });
      print([wide.data[65535], ...indices.data, ...sum.data]);`,
      { PTX_SIM_DRIVER_VERSION: '12000' },
    );
    expect(result).toEqual([2 ** -16, 1, 2, 5]);
  });
});

describe.runIf(hasDriver)('a process', () => {
  it('waits for a pending call, and then exits with its engine open', () => {
    const result = runScript(`
      const engine = await createEngine(cudaNative());
      engine.softmax([1, 1]).then(({ data }) => print([...data]));`);
    expect(result).toEqual([0.5, 0.5]);
  });
});

describe.runIf(hasSimulator)('no driver resource is left', () => {
  const LEAKS = `
    const { liveCounts } = await import('@softmax/ptx-sim');
    const leaks = () => Object.entries(liveCounts()).filter(([, count]) => count > 0);`;

  it('after an engine is collected', () => {
    const result = runScript(`${LEAKS}
      const before = await createEngine(cudaNative()).then(async ({ device }) => {
        await device.download(device.softmax(device.upload([1, 2])));
        return leaks().length;
      });
      for (let i = 0; i < 100 && leaks().length > 0; i++) {
        gc();
        await new Promise(setImmediate);
      }
      print({ hadSome: before > 0, leaks: leaks() });`);
    expect(result).toEqual({ hadSome: true, leaks: [] });
  });

  it('after workers end, or are terminated in the middle of calls', () => {
    const worker = join(import.meta.dirname, 'support/worker.js');
    const result = runScript(`${LEAKS}
      const { Worker } = await import('node:worker_threads');
      const { once } = await import('node:events');
      const answers = await Promise.all([false, true, true].map(async (isEndless) => {
        const worker = new Worker(${JSON.stringify(worker)}, { workerData: isEndless, execArgv: [] });
        const exited = once(worker, 'exit');
        const [answer] = await once(worker, 'message');
        if (isEndless) worker.terminate();
        await exited;
        return answer;
      }));
      print({ answers, leaks: leaks() });`);
    expect(result).toEqual({ answers: [0.25, 0.25, 0.25], leaks: [] });
  });

  it('after a lost device, which rejects every promise', () => {
    const result = runScript(`${LEAKS}
      const { loseDevice } = await import('@softmax/ptx-sim');
      const engine = await createEngine(cudaNative());
      const { device } = engine;
      const x = device.upload({ data: new Uint8Array(40 << 20), dims: [40 << 20], type: 'bool' });
      const calls = [device.download(x), engine.softmax([1, 2]), device.synchronize()];
      loseDevice();
      const codesOf = async (promises) =>
        (await Promise.allSettled(promises)).map(({ reason }) => reason?.code);
      const pending = await codesOf(calls);
      const later = await codesOf([engine.softmax([1]), (async () => engine.sync.softmax([1]))()]);
      x.dispose();
      const { liveBytes } = device;
      engine.dispose();
      print({ codes: [...pending, ...later], liveBytes, leaks: leaks() });`);
    expect(result).toEqual({ codes: new Array(5).fill('DEVICE_LOST'), liveBytes: 0, leaks: [] });
  });
});
