import { type LogitsProcessor, type LogitsProcessorList, Tensor } from '@huggingface/transformers';
import type { Engine, SamplerOptions } from '@softmax/core';
import { Histories } from './history.js';
import { compositeProcessor, DrawLastList, drawProcessor } from './order.js';
import { seedOfStep } from './seeds.js';
import {
  appliedByLibrary,
  configOf,
  invalid,
  processorsOf,
  settingsOf,
  type TransformersSamplerOptions,
} from './settings.js';

export type { TransformersSamplerOptions } from './settings.js';

/** A logits processor. Spread into the options of `generate`, it is also all that they need. */
export interface Sampler extends LogitsProcessor {
  readonly logits_processor: LogitsProcessorList;
  /** The token is drawn already, and the library must not divide by its temperature. */
  readonly do_sample: false;
  /** Present where the sampler has a repetition penalty, or the model's settings. */
  readonly repetition_penalty?: 1;
}

const FLOAT16_MINUS_INFINITY = 0xfc00;

function vocabularySizeOf(logits: Tensor): number {
  return logits.dims.at(-1) ?? 0;
}

/** Overwrites `data` with rows of `width` logits, in which every token but the drawn one is banned. */
function banAllBut(tokens: Int32Array, data: Float32Array | Uint16Array, width: number): void {
  data.fill(data instanceof Uint16Array ? FLOAT16_MINUS_INFINITY : Number.NEGATIVE_INFINITY);
  for (const [row, token] of tokens.entries()) data[row * width + token] = 0;
}

/**
 * Rows of `width` logits from which the library's arg max picks `tokens`. They reuse the memory of
 * float32 `logits`. Others become float32, as transformers.js 3 compares float16 bits as integers.
 */
function scoresFor(tokens: Int32Array, logits: Tensor, width: number): Tensor {
  const size = tokens.length * width;
  const data =
    logits.data instanceof Float32Array ? logits.data.subarray(0, size) : new Float32Array(size);
  banAllBut(tokens, data, width);
  return new Tensor('float32', data, logits.dims.with(-1, width));
}

/**
 * Draws each token of a transformers.js `generate` with `engine.sync.sample`.
 *
 *     await model.generate({ ...inputs, ...sampler(engine, { generationConfig: model, topP: 0.9 }) });
 */
export function sampler(engine: Engine, options: TransformersSamplerOptions = {}): Sampler {
  const { generationConfig, processors, ...sampleOptions } = options;
  const config = configOf(generationConfig);
  const settings = settingsOf(sampleOptions, config);
  const runProcessors = processorsOf(processors ?? []);
  const histories = new Histories(config?.pad_token_id);

  function draw(inputIds: bigint[][], logits: Tensor): Int32Array {
    const history = inputIds.map((ids) => histories.of(ids, vocabularySizeOf(logits)));
    const { seed: given } = settings;
    const seed =
      typeof given === 'object' && given !== null
        ? Array.from(given, (rowSeed, row) => seedOfStep(rowSeed, history[row]?.length))
        : seedOfStep(given, inputIds[0].length);
    const call = { emptyRows: 'zero', ...settings, history, seed } as Omit<SamplerOptions, 'out'>;
    const { indices, values } = engine.sync.sample(logits, call);
    const row = indices.data.indexOf(-1);
    if (row < 0) return indices.data;
    throw invalid(
      values.data[row] === 0
        ? `No token is left for sequence ${row}: every logit is -Infinity, or banned.`
        : `The model gave a NaN or infinite logit for sequence ${row}, as when float16 overflows; try another dtype.`,
    );
  }

  /** A sampler that is not spread cannot stop the library from applying the model's settings too. */
  function drawAsPlainProcessor(inputIds: bigint[][], logits: Tensor): Int32Array {
    const appliedTwice = config && appliedByLibrary(config);
    if (appliedTwice === undefined) return draw(inputIds, logits);
    throw invalid(
      `transformers.js would apply the model's ${appliedTwice} too; spread the sampler into the options, as in generate({ ...inputs, ...sampler(engine, options) }).`,
    );
  }

  function callDirectly(inputIds: bigint[][], input: Tensor): Tensor {
    const logits = runProcessors(inputIds, input);
    const tokens = drawAsPlainProcessor(inputIds, logits);
    banAllBut(tokens, logits.data as Float32Array | Uint16Array, vocabularySizeOf(logits));
    return logits;
  }

  const drawOnCallersList = drawProcessor((inputIds, logits) =>
    scoresFor(drawAsPlainProcessor(inputIds, logits), logits, vocabularySizeOf(logits)),
  );
  const drawWhenSpread = drawProcessor((inputIds, logits) => {
    const tokens = draw(inputIds, logits);
    // The library's arg max over a whole row is slower than the draw, so the rows are cut short.
    return scoresFor(tokens, logits, Math.max(...tokens) + 1);
  });

  const result = compositeProcessor(callDirectly, [runProcessors, drawOnCallersList]);
  const hasPenalty = settings.repetitionPenalty !== undefined || config !== undefined;
  Object.assign(result, { do_sample: false }, hasPenalty && { repetition_penalty: 1 });
  // Whisper adds to the list that it is given, so each spread gets a new list.
  return Object.defineProperty(result, 'logits_processor', {
    get: () => Object.assign(new DrawLastList(), { processors: [runProcessors, drawWhenSpread] }),
    enumerable: true,
  }) as Sampler;
}
