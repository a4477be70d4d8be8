import { setFlagsFromString } from 'node:v8';
import { describeConformance } from '@softmax/conformance/vitest';
import { createEngine } from '@softmax/core';
import { IS_WHOLE_SUITE, shardOf } from '@softmax/setup';
import { expect, it } from 'vitest';
import { wasmSimd } from '../dist/index.js';

if (Number.parseInt(process.versions.node, 10) < 22) {
  setFlagsFromString('--experimental-wasm-relaxed-simd');
}

it('is chosen where the runtime has it', async () => {
  using engine = await createEngine(wasmSimd());
  expect(engine.info.device).toBe('WebAssembly, relaxed SIMD');
});

// Tiles and threads divide the work as in the SIMD128 build, which runs the larger cases.
describeConformance(
  'relaxed SIMD, one thread',
  (pin) => wasmSimd({ ...pin, relaxedSimd: true, threads: 1 }),
  IS_WHOLE_SUITE ? {} : { maxElements: 2 ** 16, shard: shardOf(2, 6) },
);
