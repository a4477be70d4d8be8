import { AutoModelForCausalLM, env } from '@huggingface/transformers';
import { createEngine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';
import { sampler } from '../../dist/index.js';
import { generate } from './generate.js';

export default async function run({ prompts, count, options }) {
  Object.assign(env, { allowRemoteModels: false, allowLocalModels: true, useBrowserCache: false });
  Object.assign(env.backends.onnx.wasm, { wasmPaths: { wasm: '/ort.wasm' }, numThreads: 1 });
  const model = await AutoModelForCausalLM.from_pretrained('bigram', { dtype: 'fp32' });
  const engine = await createEngine(wasmSimd());
  return generate(model, prompts, count, {
    ...sampler(engine, { ...options, generationConfig: model }),
  });
}
