// What only a whole process can show: its memory, its threads and its exit.

import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Pool } from '../dist/threads/pool.js';

/** Runs a program that ends with its result, and fails unless the process exits by itself. */
function run(body, flags = []) {
  const source = `
    import { createEngine } from '@softmax/core';
    import { wasmSimd } from './dist/index.js';
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const child = spawnSync(process.execPath, [...flags, '--input-type=module', '-e', source], {
    cwd: new URL('..', import.meta.url),
    encoding: 'utf8',
    timeout: 50_000,
  });
  expect(child.status, child.stderr).toBe(0);
  return JSON.parse(child.stdout);
}

/** Gives a program `total()`, the bytes of all its WebAssembly memories. */
const WATCH_MEMORIES = `
  const memories = [];
  WebAssembly.Memory = class extends WebAssembly.Memory {
    constructor(options) { super(options); memories.push(this); }
  };
  const total = () => memories.reduce((sum, { buffer }) => sum + buffer.byteLength, 0);`;

describe('a process', { timeout: 60_000 }, () => {
  it('starts workers with the first large call, and exits without dispose', () => {
    const started = run(`
      let workers = 0;
      process.on('worker', () => workers++);
      const count = () => new Promise((done) => setTimeout(() => done(workers), 200));
      const engine = await createEngine(wasmSimd({ threads: 3 }));
      engine.sync.softmax(new Float32Array(50_000));
      const afterSmall = await count();
      engine.sync.softmax(new Float32Array(2 ** 20));
      return [afterSmall, await count(), engine.info.notes];`);
    expect(started).toEqual([0, 2, []]);
  });

  it('ends the workers of an engine that is collected, and not before', () => {
    const running = run(
      `let workers = 0;
      process.on('worker', (worker) => {
        workers++;
        worker.on('exit', () => workers--);
      });
      const collect = async (rounds, isDone) => {
        for (let round = 0; round < rounds && !isDone(); round++) {
          gc();
          await new Promise((done) => setTimeout(done, 20));
        }
        return workers;
      };
      const held = {};
      await createEngine(wasmSimd({ threads: 3 })).then(({ sync }) => {
        sync.softmax(new Float32Array(2 ** 20));
        held.softmax = sync.softmax;
      });
      const whileHeld = await collect(10, () => false);
      delete held.softmax;
      return [whileHeld, await collect(500, () => workers === 0)];`,
      ['--expose-gc'],
    );
    expect(running).toEqual([2, 0]);
  });

  it('has one thread, and says why, where workers are forbidden', () => {
    const [info, first] = run(
      `const engine = await createEngine(wasmSimd({ threads: 2 }));
       return [engine.info, engine.sync.softmax(new Float32Array(2 ** 20)).data[0]];`,
      [
        process.allowedNodeEnvironmentFlags.has('--permission')
          ? '--permission'
          : '--experimental-permission',
        '--allow-fs-read=*',
      ],
    );
    expect(info).toMatchObject({ threads: 1, notes: [expect.stringContaining('--allow-worker')] });
    expect(first).toBe(2 ** -20);
  });

  it('is UNAVAILABLE without WebAssembly', () => {
    const body = 'return createEngine(wasmSimd()).catch((error) => [error.code, error.message]);';
    expect(run(body, ['--jitless'])).toEqual([
      'UNAVAILABLE',
      expect.stringContaining('WebAssembly is turned off'),
    ]);
  });

  it.each([1, 8])(
    'streams 64 MB through under 16 MB on %i thread(s), with no buffer',
    (threads) => {
      const { reserved, grown, buffers } = run(`${WATCH_MEMORIES}
      const engine = await createEngine(wasmSimd({ threads: ${threads} }));
      const data = new Float32Array(2 ** 24);
      const reserved = total();
      const before = process.memoryUsage().arrayBuffers;
      let buffers = 0;
      for (const [dims, axis] of [[[2 ** 24], 0], [[4096, 4096], 1], [[4096, 4096], 0]]) {
        engine.sync.softmax({ data, dims }, { axis, out: data });
        buffers = Math.max(buffers, process.memoryUsage().arrayBuffers - before);
      }
      return { reserved, grown: total() - reserved, buffers };`);
      expect(reserved).toBeLessThan(16e6);
      expect(grown).toBe(0);
      // Starting a worker takes a few kilobytes.
      expect(buffers).toBeLessThanOrEqual(threads === 1 ? 0 : 65536);
    },
  );

  it('reduces 64 MB within the same 16 MB', () => {
    const reserved = run(`${WATCH_MEMORIES}
      const { sync } = await createEngine(wasmSimd({ threads: 8 }));
      const data = new Float32Array(2 ** 24);
      for (const dims of [[1, 2 ** 24], [2 ** 21, 8]]) {
        const x = { data, dims };
        const weight = new Float32Array(dims[1]).fill(1);
        sync.logSumExp(x);
        sync.crossEntropy(x, new Int32Array(dims[0]), { weight, labelSmoothing: 0.1, grad: x });
      }
      sync.topK(data, 50);
      sync.sample(data, { topP: 0.9, seed: 1 });
      return total();`);
    expect(reserved).toBeLessThan(16e6);
  });
});

it('reports a task that fails as DEVICE_LOST, then and afterwards', () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const trap = () => {
    throw new WebAssembly.RuntimeError('memory access out of bounds');
  };
  const pool = new Pool({ memory, control: 0, job: 0, scratch: 0 }, trap, 1);
  const lost = expect.objectContaining({ code: 'DEVICE_LOST' });
  expect(() => pool.run(0, 4, 1, 1, null)).toThrow(lost);
  expect(() => pool.checkAlive()).toThrow(lost);
});
