// Devices unlike the one at hand: smaller limits, and other subgroup layouts.

import { createEngine } from '@softmax/core';
import { IS_WHOLE_SUITE, shardOf, someOf } from '@softmax/setup';
import { describe, expect, it } from 'vitest';
import { webgpu } from '../dist/index.js';
import { hasDawn, override, shrink, testDevice } from './support/dawn.js';
import { runSuite } from './support/suite.js';

async function expectPass(device, options) {
  const { report, uncaptured, text } = await runSuite(device, options);
  expect({ ok: report.ok, uncaptured }, text).toEqual({ ok: true, uncaptured: [] });
}

describe.runIf(hasDawn)('a device', { timeout: 600_000 }, () => {
  // The next test takes the same path with small tensors, in a fraction of the time.
  it.runIf(IS_WHOLE_SUITE)('gives a right answer for a tensor over its binding limit', async () => {
    const device = await testDevice();
    using engine = await createEngine(webgpu({ device }));
    const [rows, width] = [2100, 16384];
    const data = new Float32Array(rows * width).fill(Number.NEGATIVE_INFINITY);
    expect(data.byteLength).toBeGreaterThan(device.limits.maxStorageBufferBindingSize);
    // Row r keeps r + 1 zeros.
    for (let row = 0; row < rows; row++) data.fill(0, row * width, row * width + row + 1);
    await engine.softmax({ data, dims: [rows, width] }, { out: data, causal: { offset: 0 } });
    const wrong = data.findIndex((value, at) => {
      const kept = Math.floor(at / width) + 1;
      return !(Math.abs(value * kept - (at % width < kept ? 1 : 0)) < 1e-5);
    });
    expect(wrong).toBe(-1);
  });

  it('with tiny bindings, few workgroups and compatibility-sized ones passes the large cases', async () => {
    const device = await testDevice();
    shrink(device, 160 << 10);
    // Bindings that cannot hold a row leave the other pins nothing to take.
    await expectPass(device, { filter: 'large:', strategy: 'split', shard: shardOf(1, 9) });
    const columns = IS_WHOLE_SUITE ? 'large:' : 'large: logSoftmaxBackward [1,100003,7]';
    await expectPass(device, { filter: columns, strategy: 'strided' });
    await expectPass(device, { filter: 'large: ,9,13]', strategy: 'narrow' });
  });

  const layouts = [
    ['scattered', '(given * 37) % THREADS'],
    ['in neighbouring pairs only', '(given & 1) | ((given & ~1u) * 37 % THREADS)'],
    ['partly scattered', 'select(given, 32 + (given * 5) % 32, given / 32 == 1)'],
  ];
  it.each(someOf(layouts, 2))('whose subgroups are %s still reduces rightly', async (_, index) => {
    const device = await testDevice();
    const createShaderModule = device.createShaderModule.bind(device);
    const entry = /(local_invocation_index\)) index(:[^{]*\{)/;
    override(device, 'createShaderModule', ({ code }) => {
      expect(code).toMatch(entry);
      return createShaderModule({
        code: code.replace(entry, `$1 given$2 let index = ${index};`),
      });
    });
    const filter = 'faults: softmax float32';
    await expectPass(device, {
      subgroups: true,
      filter,
      strategy: 'streaming',
      maxElements: 2 ** 15,
      shard: shardOf(1, 3),
    });
  });
});
