import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createEngine } from '@softmax/core';
import { canRun, findChromium, runInBrowser } from '@softmax/setup';
import { wasmSimd } from '@softmax/wasm-simd';
import { expect, it } from 'vitest';
import { sampler } from '../dist/index.js';
import { loadModel } from './support/bigram.js';
import { generate } from './support/generate.js';

it.runIf(canRun('Chromium', findChromium()))('gives the same tokens in Chromium', async () => {
  const settings = { do_sample: true, top_p: 0.9, repetition_penalty: 1.2 };
  const { model, folder, names } = await loadModel([0, 2, 0.7, 1.8, 0.7, 0], settings);
  const argument = {
    prompts: [[0], [3]],
    count: 40,
    options: { seed: 5, frequencyPenalty: 0.1 },
  };
  const files = Object.fromEntries(
    names.map((name) => [`/models/bigram/${name}`, join(folder, name)]),
  );
  files['/ort.wasm'] = createRequire(import.meta.url).resolve(
    'onnxruntime-web/ort-wasm-simd-threaded.asyncify.wasm',
  );
  const page = fileURLToPath(new URL('./support/page.ts', import.meta.url));
  const engine = await createEngine(wasmSimd());
  const sampling = sampler(engine, { ...argument.options, generationConfig: model });
  expect(await runInBrowser('Chromium', page, { argument, files })).toEqual(
    await generate(model, argument.prompts, argument.count, { ...sampling }),
  );
});
