import { join } from 'node:path';
import { PRESENT } from '@softmax/checks/test/support/backends.js';
import { runConformance } from '@softmax/conformance';
import { createEngine, type Engine, reference } from '@softmax/core';
import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';
import { IS_WHOLE_SUITE, shardOf } from '@softmax/setup';
import { wasmSimd } from '@softmax/wasm-simd';
import { webgpu } from '@softmax/webgpu';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { HOST } from './support/host.js';
import { describeProgram, FOLDER, filesIn, RELEASES } from './support/releases.js';

for (const file of filesIn('library')) describeProgram(file);
for (const file of filesIn('backends')) describeProgram(file, () => HOST, PRESENT[file.stem]);

for (const backend of [reference(), wasmSimd(), cpuNative(), cudaNative(), webgpu()]) {
  describe.runIf(PRESENT[backend.name] ?? true)(`on ${backend.name}`, () => {
    let engine: Engine;
    beforeAll(async () => {
      engine = await createEngine(backend);
    }, 60_000);
    afterAll(() => engine?.dispose());
    it('declares every feature', async () => {
      expect(engine.info.features).toEqual((await createEngine(reference())).info.features);
    });
    for (const file of filesIn('engine')) {
      // A software adapter takes minutes to compile the shaders that later releases' programs need.
      const isSlow = backend.name === 'webgpu' && file.release !== '7224bf0';
      describeProgram(file, () => engine, !isSlow || IS_WHOLE_SUITE);
    }
  });
}

// The backend of f82da44 has a kernel only for `sample`, and the reference is tested elsewhere.
const SHARES = { f82da44: { filter: 'sample', strategy: 'sampler' } };

for (const release of RELEASES) {
  const { describeMyBackend } = await import(join(FOLDER, release, 'suite.ts'));
  describeMyBackend(`${release}/my-backend.ts`, {
    maxElements: 1000,
    shard: shardOf(1, 6),
    ...SHARES[release],
  });
}

it("the suite reports a later feature as not supported by the first release's backend", async () => {
  const { myBackend } = await import(join(FOLDER, '7224bf0/my-backend.ts'));
  const { ok, engines } = await runConformance(myBackend, {
    filter: ['crossEntropy: [40,7] gradScale', 'crossEntropy: [4,9]'],
  });
  expect(engines[0].reasons).toEqual({ 'gradScale is not supported': 3 });
  expect(ok).toBe(true);
});
