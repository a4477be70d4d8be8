// `@softmax/transformers` in the real `generate`. The model in `../model` has six tokens, and its
// logits are always `log([0.05, 0.4, 0.12, 0.3, 0.09, 0.04]) + 3`.

import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { AutoModelForCausalLM, LogitsProcessorList, Tensor } from '@huggingface/transformers';
import { createEngine, SoftmaxError } from '@softmax/core';
import { type Sampler, sampler, type TransformersSamplerOptions } from '@softmax/transformers';
import { wasmSimd } from '@softmax/wasm-simd';

const engine = await createEngine(wasmSimd({ threads: 1 }));
const folder = fileURLToPath(new URL('../model', import.meta.url));
const model = await AutoModelForCausalLM.from_pretrained(folder, {
  dtype: 'fp32',
  local_files_only: true,
});

/** The eight tokens after each prompt, as a string of digits. Token 5 is padding. */
async function generate(prompts: number[][], options: object): Promise<string[]> {
  const dims = [prompts.length, prompts[0].length];
  const ids = prompts.flat();
  const output = await model.generate({
    input_ids: new Tensor('int64', ids.map(BigInt), dims),
    attention_mask: new Tensor('int64', ids.map((id) => BigInt(id !== 5)), dims),
    max_new_tokens: 8,
    ...options,
  } as Parameters<typeof model.generate>[0]);
  return ((output as Tensor).tolist() as bigint[][]).map((row) => row.slice(dims[1]).join(''));
}

function sampled(prompts: number[][], options: TransformersSamplerOptions): Promise<string[]> {
  return generate(prompts, { ...sampler(engine, options) });
}

export async function aSeedGivesTheTokensThatItGave(): Promise<void> {
  assert.deepEqual(await sampled([[0], [3]], { seed: 1 }), ['30111535', '13230421']);
  const settings = { temperature: 1.5, topP: 0.9, presencePenalty: 0.5, logitBias: { 4: 1 } };
  assert.deepEqual(await sampled([[0, 1]], { ...settings, seed: 2 ** 40 }), ['34135211']);
}

export async function ownSeedsInAPaddedBatch(): Promise<void> {
  const shared = { generationConfig: { pad_token_id: 5 }, frequencyPenalty: 0.3 };
  const alone = await sampled([[2]], { ...shared, seed: 7, temperature: 2 });
  assert.deepEqual(alone, ['10323031']);
  const batch = await sampled([[0, 1, 1], [5, 5, 2]], { ...shared, seed: [8, 7], temperature: [1, 2] });
  assert.equal(batch[1], alone[0]);
}

export async function aModelsOwnSettings(): Promise<void> {
  const penalty = { repetition_penalty: 3 };
  const byTheLibrary = await generate([[0]], penalty);
  assert.deepEqual(await sampled([[0]], { generationConfig: penalty }), byTheLibrary);
  assert.deepEqual(await sampled([[0]], { generationConfig: model.generation_config }), ['11111111']);
  const generationConfig = { do_sample: true, temperature: 0.8, top_k: 3 };
  assert.deepEqual(await sampled([[0]], { generationConfig, seed: 3 }), ['31213311']);
}

export async function lastOnTheCallersOwnList(): Promise<void> {
  const list = new LogitsProcessorList();
  list.push(sampler(engine, { temperature: 0, logitBias: { 1: -Infinity } }));
  const options = { logits_processor: list, do_sample: false, repetition_penalty: 1 };
  assert.deepEqual(await generate([[0]], options), ['33333333']);
}

export function whatItSpreads(): void {
  const sampling: Sampler = sampler(engine, { repetitionPenalty: 1.2 });
  const { do_sample, repetition_penalty, logits_processor } = { ...sampling };
  assert.deepEqual([do_sample, repetition_penalty], [false, 1]);
  assert.ok(logits_processor instanceof LogitsProcessorList);
}

export async function noTokenIsLeft(): Promise<void> {
  const logitBias = new Map([0, 1, 2, 3, 4, 5].map((id) => [id, -Infinity]));
  await assert.rejects(sampled([[0]], { logitBias }), SoftmaxError);
}
