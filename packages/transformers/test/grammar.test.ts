import { StructuredOutputProcessor } from '@huggingface/transformers-structured-output';
import { createEngine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';
import { expect, it } from 'vitest';
import { sampler } from '../dist/index.js';
import { loadModel } from './support/bigram.js';
import { generate } from './support/generate.js';

const engine = await createEngine(wasmSimd());
/** One character for each token. The last one ends the text. */
const VOCABULARY = 'x01-$';

it('draws only what a grammar allows', async () => {
  const { model } = await loadModel([20, 1, 1.5, 2, 0], { eos_token_id: 4 });
  const tokenizer = { tokens: [...VOCABULARY].map((text) => [text.charCodeAt(0)]), eosTokenId: 4 };
  const grammar = () =>
    new StructuredOutputProcessor(tokenizer, { type: 'regex', regex: '\\d{3}-\\d' });
  const textOf = async (options) =>
    (await generate(model, [[0]], 10, options))[0].map((token) => VOCABULARY[token]).join('');

  expect(await textOf({ logits_processor: grammar() })).toBe('111-1$');
  expect(await textOf({ ...sampler(engine, { processors: grammar(), topK: 1 }) })).toBe('111-1$');
  const texts = new Set();
  for (let seed = 0; seed < 8; seed++) {
    const text = await textOf({ ...sampler(engine, { processors: grammar(), topP: 0.9, seed }) });
    expect(text).toMatch(/^[01]{3}-[01]\$$/);
    expect(await textOf({ ...sampler(engine, { processors: [grammar()], topP: 0.9, seed }) })).toBe(
      text,
    );
    texts.add(text);
  }
  expect(texts.size).toBeGreaterThan(1);
});
