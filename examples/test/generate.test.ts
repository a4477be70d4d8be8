import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { canRun, findChromium, runInBrowser } from '@softmax/setup';
import proto from 'onnx-proto';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Run } from './generate-page.js';

const PAGE = fileURLToPath(new URL('./generate-page.ts', import.meta.url));
const WASM = 'ort-wasm-simd-threaded.asyncify.wasm';
const VOCABULARY = 32_000;
const prompt = [5, 1234];
const settings = { tokens: 5, seed: 1, temperature: 0.8, topP: 0.9, presencePenalty: 30 };

/**
 * `logits = embedding[input_ids] · head`, with one hidden number. A few tokens are likely after an even
 * id and a few others after an odd one, and without a penalty token 2 follows itself for ever.
 */
function tinyModel(): Uint8Array {
  const { ModelProto, TensorProto } = proto.onnx;
  const { FLOAT, INT64 } = TensorProto.DataType;
  const value = (name: string, elemType: number) => ({ name, type: { tensorType: { elemType } } });
  const weights = (name: string, dims: number[], weightOf: (id: number) => number) => ({
    ...{ name, dims, dataType: FLOAT },
    floatData: Array.from({ length: VOCABULARY }, (_, id) => weightOf(id)),
  });
  const graph = {
    name: 'tiny',
    node: [
      { opType: 'Gather', input: ['embedding', 'input_ids'], output: ['hidden'] },
      { opType: 'MatMul', input: ['hidden', 'head'], output: ['logits'] },
    ],
    initializer: [
      weights('embedding', [VOCABULARY, 1], (id) => (id % 2 === 0 ? 1 : -1)),
      weights('head', [1, VOCABULARY], (id) =>
        id === 2 ? 40 : id % 1001 === 0 ? 20 * Math.cos(id) : 0,
      ),
    ],
    input: [value('input_ids', INT64)],
    output: [value('logits', FLOAT)],
  };
  return ModelProto.encode({ irVersion: 8, opsetImport: [{ version: 13 }], graph }).finish();
}

describe.runIf(canRun('Chromium', findChromium()))('generation on ONNX Runtime Web', () => {
  let onDevice: Run;
  let onHost: Run;
  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'tiny-model-'));
    const files = {
      '/model.onnx': join(folder, 'model.onnx'),
      [`/${WASM}`]: createRequire(import.meta.url).resolve(`onnxruntime-web/${WASM}`),
    };
    writeFileSync(files['/model.onnx'], tinyModel());
    const running = runInBrowser('Chromium', PAGE, { argument: { prompt, settings }, files });
    [onDevice, onHost] = (await running.finally(() =>
      rmSync(folder, { recursive: true }),
    )) as Run[];
  }, 300_000);

  it('draws the tokens that the reference draws, and under the penalty none twice', () => {
    expect(onDevice.ids).toEqual(onHost.ids);
    expect([onDevice.ids[0], new Set(onDevice.ids).size]).toEqual([2, settings.tokens]);
  });

  it("reads back 4 bytes a token, where the usual loop reads every position's logits", () => {
    // The first readback is the self-test that the engine runs when it opens.
    expect(onDevice.bytes).toEqual([256, 4, 4, 4, 4, 4]);
    expect(onHost.bytes).toEqual([2, 3, 4, 5, 6].map((length) => length * VOCABULARY * 4));
  });
});
