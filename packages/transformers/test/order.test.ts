// The draw comes after every other processor, so a greedy sampler gives the library's own tokens.

import {
  env,
  LogitsProcessorList,
  Tensor,
  WhisperTimeStampLogitsProcessor,
} from '@huggingface/transformers';
import { createEngine } from '@softmax/core';
import { wasmSimd } from '@softmax/wasm-simd';
import { describe, expect, it } from 'vitest';
import { sampler } from '../dist/index.js';
import { loadModel, loadWhisper } from './support/bigram.js';
import { generate } from './support/generate.js';

const engine = await createEngine(wasmSimd());
const greedy = (options) => sampler(engine, { temperature: 0, ...options });

function listOf(...processors) {
  const list = new LogitsProcessorList();
  list.extend(processors);
  return list;
}

const ban = (token) => (_, logits) => {
  logits.data[token] = -Infinity;
  return logits;
};

/** Each way to give `generate` a greedy sampler and the caller's own processors. */
const FORMS = Object.entries({
  'spread, with an array': (own) => ({ ...greedy({ processors: own }) }),
  'spread, with a list': (own) => ({ ...greedy({ processors: listOf(...own) }) }),
  'spread, and extended later': (own) => {
    const options = { ...greedy() };
    options.logits_processor.extend(own);
    return options;
  },
  "last in the caller's array": (own) => ({ logits_processor: [...own, greedy()] }),
  "first on the caller's list": (own) => ({ logits_processor: listOf(greedy(), ...own) }),
  "on the caller's list, with processors": (own) => ({
    logits_processor: listOf(greedy({ processors: own })),
  }),
  'on a nested list': (own) => ({ logits_processor: [listOf(greedy()), ...own] }),
  "as a spread's list inside another": (own) => ({
    logits_processor: [greedy().logits_processor, ...own],
  }),
});

describe.each(FORMS)('a greedy sampler, %s', (_, optionsWith) => {
  // 0 to 2 are words, 3 ends, 4 starts, 5 asks for no timestamps, and 6 to 8 are timestamps.
  const WHISPER = { eos_token_id: 3, decoder_start_token_id: 4, no_timestamps_token_id: 5 };
  // The likeliest tokens after each. After 4 and 8 a word leads, where Whisper's rules ban one.
  const FAVOURITES = [[3], [2], [8, 3], [3], [1, 6], [1, 2], [0, 1], [3], [1, 3]];
  const table = FAVOURITES.map((favourites) =>
    FAVOURITES.map((_, token) => (favourites.includes(token) ? 9 - favourites.indexOf(token) : 0)),
  );

  it.each([
    [{ return_timestamps: true, max_new_tokens: 8 }, [4, 6, 1, 2, 8, 3]],
    // Without `max_new_tokens`, transformers.js 4 generates segment by segment.
    [{ return_timestamps: true }, [4, 6, 1, 2, 8, 3]],
    [{ begin_suppress_tokens: [1], max_new_tokens: 4 }, [4, 5, 2, 8, 1, 2]],
    [{ return_timestamps: true, begin_suppress_tokens: [6] }, [4, 7, 3]],
  ])('equals the library on Whisper with %j', async (settings, tokens) => {
    // transformers.js 3 does not make the text start with a timestamp.
    const expected =
      env.version.startsWith('3.') && settings.return_timestamps ? [4, 1, 2, 8, 3] : tokens;
    const { model } = await loadWhisper(table, WHISPER);
    const inputs = new Tensor('float32', new Float32Array(4), [1, 1, 4]);
    const transcribe = async (options) =>
      (await model.generate({ inputs, ...settings, ...options })).tolist()[0].map(Number);
    expect(await transcribe({ logits_processor: [ban(0)] })).toEqual(expected);
    // The speech pipeline passes the same options for each chunk.
    const options = optionsWith([ban(0)]);
    expect(await transcribe(options)).toEqual(expected);
    expect(await transcribe(options)).toEqual(expected);
  });

  it.each([
    [{ repetition_penalty: 2 }],
    [{ no_repeat_ngram_size: 2 }],
    [{ bad_words_ids: [[1]] }],
    [{ min_length: 4, eos_token_id: 1 }],
    [{ min_new_tokens: 2, eos_token_id: 1 }],
    [{ forced_bos_token_id: 3 }],
    [{ forced_eos_token_id: 3, max_length: 7 }],
    [{ begin_suppress_tokens: [1] }],
    [{ guidance_scale: 3 }, [0, 8, 0, 0, 0]],
  ])('equals the library on a text model with %j', async (settings, unconditional) => {
    const { model } = await loadModel([9, 8, 5, 3, 1], settings, { unconditional });
    const [expected] = await generate(model, [[4]], 6, { logits_processor: [ban(0)] });
    expect(expected, 'the setting has an effect').not.toEqual([1, 1, 1, 1, 1, 1]);
    expect(await generate(model, [[4]], 6, optionsWith([ban(0)]))).toEqual([expected]);
  });
});

describe('the list of processors', () => {
  const logits = () => new Tensor('float32', [9, 5, 1], [1, 3]);

  it('keeps its order, with a sampler on it or without', () => {
    const calls = [];
    const [a, b, c] = ['a', 'b', 'c'].map((name) => (_, scores) => {
      calls.push(name);
      return scores;
    });
    listOf(a, greedy({ processors: [b] }), c)([[0n]], logits());
    listOf(c, listOf(b), a)([[0n]], logits());
    expect(calls.join('')).toBe('abccba');
  });

  it('is in order for a copy of the library that only iterates over it', () => {
    const list = greedy().logits_processor;
    list.push(ban(0));
    const scores = [...list].reduce((last, processor) => processor([[0n]], last), logits());
    expect(scores.tolist()).toEqual([[-Infinity, 0]]);
  });

  it("does not grow with each of Whisper's chunks", () => {
    const list = greedy().logits_processor;
    const chunks = [0, 1].map(() => new WhisperTimeStampLogitsProcessor({}, []));
    for (const processor of chunks) list.push(processor);
    expect(chunks.map((processor) => [...list].includes(processor))).toEqual([false, true]);
  });

  it('runs when the sampler is called directly, with what was added since', () => {
    const processors = [];
    const processor = greedy({ processors });
    processors.push(ban(0));
    expect(processor([[0n]], logits()).tolist()).toEqual([[-Infinity, 0, -Infinity]]);
  });

  it('is refused if it is no list of processors', () => {
    expect(() => greedy({ processors: ban(0) })).toThrow(/pass \[processor\]/);
    expect(() => greedy({ processors: [ban(0), null] })).toThrow(/processors\[1\]/);
  });
});
