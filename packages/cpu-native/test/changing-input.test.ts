// The kernels work on the caller's arrays, which another thread may write during a call.

import { describe, expect, it } from 'vitest';
import { hasAddon, runScript } from './support/addon.js';

describe.runIf(hasAddon)('while its operands change', { timeout: 120_000 }, () => {
  it('a selection that no longer finds its logits gives a NaN row', () => {
    const result = runScript(`
      const engine = await createEngine(cpuNative({ threads: 1 }));
      const results = [];
      for (const call of [
        (x) => engine.sample(x, { topK: 5, seed: 1 }),
        (x) => engine.sample(x, { topP: 0.5, seed: 1 }),
        (x) => engine.topK(x, 2),
      ]) {
        // The first step of the call measures all but the last element.
        const x = new Float32Array(2 ** 21 + 1);
        const pending = call(x);
        x.fill(NaN, 0, 2 ** 21).fill(-Infinity, 2 ** 21);
        const { indices, values } = await pending;
        results.push([...indices.data, ...values.data].join());
      }
      print(results);`);
    expect(result).toEqual(['-1,NaN', '-1,NaN', '0,1,NaN,NaN']);
  });

  it('every strategy ends, and gives indices that are -1 or in range', () => {
    const result = runScript(`
      import { once } from 'node:events';
      import { Worker } from 'node:worker_threads';
      const SIZE = 8192;
      const data = new Float32Array(new SharedArrayBuffer(4 * SIZE));
      const ids = new Int32Array(new SharedArrayBuffer(4 * 512));
      function scribble({ data, ids }) {
        const logits = [0, -1e4, NaN, 1, 1e4, -Infinity, 2, Infinity];
        for (let turn = 0; ; turn++) {
          data.fill(logits[turn % logits.length]);
          ids.fill([0, 7, 2 ** 31 - 1, 3, 1, -5, 8191][turn % 7]);
        }
      }
      const source = '(' + scribble + ')(require("node:worker_threads").workerData)';
      const writer = new Worker(source, { eval: true, execArgv: [], workerData: { data, ids } });
      await once(writer, 'online');
      const strays = new Set();
      const ran = new Set();
      for (const [strategy, length] of [['narrow', 8], ['narrow', 32], ['cached', SIZE], ['split', SIZE]]) {
        const engine = await createEngine(cpuNative({ strategy, threads: 1 }));
        const rows = Math.min(ids.length, SIZE / length);
        const x = { data: data.subarray(0, rows * length), dims: [rows, length] };
        const calls = [
          () => engine.sync.topK(x, 3),
          () => engine.sync.topK(x, length / 2),
          () => engine.sync.sample(x, { topK: 1 }),
          () => engine.sync.sample(x, { topK: length / 2, topP: 0.1 }),
          () => engine.sync.sample(x, { minP: 0.1, topP: 0.5 }),
          () => engine.sync.sample(x, { history: ids, repetitionPenalty: 2 }),
          () => engine.sync.crossEntropy(x, ids.subarray(0, rows), { grad: { ...x, data: x.data.slice() } }),
        ];
        for (let turn = 0; turn < 300 * calls.length; turn++) {
          try {
            for (const index of calls[turn % calls.length]().indices?.data ?? []) {
              if (index < -1 || index >= length) strays.add(index);
            }
            ran.add(strategy);
          } catch (error) {
            // Core refuses the ids if they are out of range at the moment when it checks them.
            if (!/^(history|targets)\\b/.test(error.message)) throw error;
          }
        }
        engine.dispose();
      }
      await writer.terminate();
      print({ strays: [...strays], ran: [...ran] });`);
    expect(result).toEqual({ strays: [], ran: ['narrow', 'cached', 'split'] });
  });
});
