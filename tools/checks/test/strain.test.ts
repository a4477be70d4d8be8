// Stress tests that each run in a child process: many calls in a row to find leaks, a limit on
// memory, and workers that are terminated.

import { spawnSync } from 'node:child_process';
import { IS_WHOLE_SUITE } from '@softmax/setup';
import { describe, expect, it } from 'vitest';
import { PRESENT } from './support/backends.js';

const FACTORIES = {
  'wasm-simd': 'wasmSimd({ threads: 2 })',
  'cpu-native': 'cpuNative({ threads: 2 })',
  'cuda-native': 'cudaNative()',
  webgpu: 'webgpu()',
};
const MEBIBYTE = 2 ** 20;

/** Runs code in a child process that has an open `engine`. The process must exit by itself. */
function run(backend, body, prefix = []) {
  const factory = FACTORIES[backend];
  const input = `
    import { createEngine } from '@softmax/core';
    import { ${factory.split('(')[0]} } from '@softmax/${backend}';
    const engine = await createEngine(${factory});
    const outcomeOf = (call) => (async () => call())().then(() => 'done', (error) => error.code ?? String(error));
    console.log(JSON.stringify(await (async () => { ${body} })()));
    engine.dispose();`;
  const [program, ...args] = [
    ...prefix,
    process.execPath,
    '--expose-gc',
    '--max-semi-space-size=1',
    '--input-type=module',
  ];
  const child = spawnSync(program, args, { input, encoding: 'utf8', timeout: 170_000 });
  expect(child.status, child.stderr).toBe(0);
  return JSON.parse(child.stdout);
}

for (const backend of Object.keys(FACTORIES)) {
  describe.runIf(PRESENT[backend])(backend, () => {
    it('keeps its memory flat through a soak', () => {
      // Software GPUs are slow. Even there, keeping each turn's 512 KB would add 100 MiB.
      const turns = ['webgpu', 'cuda-native'].includes(backend) ? 100 : 300;
      // A software adapter is far quicker at a greedy draw, which has the same results to free.
      const temperature = backend === 'webgpu' && !IS_WHOLE_SUITE ? 0 : 1;
      const { live, resident, heap } = run(
        backend,
        `const { device } = engine;
        const soak = async (turns) => {
          for (let turn = 0; turn < turns; turn++) {
            const x = { data: new Float32Array(32 + 4 * (turn % 8)), dims: [4, 8 + (turn % 8)] };
            const held = [device.upload(x), device.upload(new Float32Array(2 ** 17 + turn % 99))];
            held.push(device.softmax(held[0]), ...Object.values(device.sample(held[0], { temperature: ${temperature} })));
            await Promise.all([engine.crossEntropy(x, [0, 1, 2, 3]), device.download(held[1]), outcomeOf(() => engine.topK(x, -1))]);
            for (const tensor of held) tensor.dispose();
            if (turn % 25 === 24) gc();
          }
          await device.synchronize();
          return [device.liveBytes, process.memoryUsage.rss(), process.memoryUsage().heapUsed];
        };
        const [before, after] = [await soak(${turns}), await soak(${2 * turns})];
        return { live: after[0] - before[0], resident: after[1] - before[1], heap: after[2] - before[2] };`,
      );
      expect(live).toBe(0);
      expect(heap).toBeLessThan(MEBIBYTE);
      // Up to 25 turns of garbage lie between collections, and the allocator keeps some of it.
      expect(resident).toBeLessThan(40 * MEBIBYTE);
    });

    it('refuses sizes past its limits under a memory cap, settles every call, and goes on', () => {
      const { huge, tooMuch, after } = run(
        backend,
        `const { device } = engine;
        const huge = await Promise.all([
          outcomeOf(() => device.empty([2 ** 24, 2 ** 24])),
          outcomeOf(() => engine.logSumExp({ data: new Float32Array(0), dims: [2 ** 40, 0] })),
          outcomeOf(() => engine.explain('topK', { dims: [1, 2 ** 40] })),
        ]);
        // This array is never touched, so it uses only address space. That leaves too little for
        // the result.
        const large = { data: new Float32Array(2 ** 29), dims: [2 ** 17, 2 ** 12] };
        const tooMuch = await Promise.all([[1, 2], large, [3, 4]].map((x) => outcomeOf(() => engine.softmax(x))));
        return { huge, tooMuch, after: [...(await engine.softmax([1, 1])).data] };`,
        ['prlimit', `--data=${3584 * MEBIBYTE}`],
      );
      const refused = expect.stringMatching(/^(OUT_OF_MEMORY|UNSUPPORTED)$/);
      expect({ huge, tooMuch, after }).toEqual({
        huge: [refused, refused, refused],
        tooMuch: ['done', refused, 'done'],
        after: [0.5, 0.5],
      });
    });
  });
}

it.each([
  ['between calls', 'await', /^right$/],
  ['during a call', '', /^(right|DEVICE_LOST)$/],
])('wasm-simd settles every call after a worker dies %s', (_, wait, allowed) => {
  const { workers, outcomes } = run(
    'wasm-simd',
    `const workers = [];
    process.on('worker', (worker) => workers.push(worker));
    const x = { data: new Float32Array(2 ** 22), dims: [2 ** 10, 2 ** 12] };
    await engine.softmax(x);
    await new Promise((go) => setTimeout(go, 500));
    ${wait} Promise.all(workers.map((worker) => worker.terminate()));
    const check = ({ data }) => (data.every((p) => p === 2 ** -12) ? 'right' : 'wrong');
    const outcomes = await Promise.all([1, 2, 3].map(() => engine.softmax(x).then(check, ({ code }) => code)));
    return { workers: workers.length, outcomes };`,
  );
  expect(workers).toBe(1);
  expect(outcomes).toEqual(new Array(3).fill(expect.stringMatching(allowed)));
});
