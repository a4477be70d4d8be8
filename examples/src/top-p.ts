import { LogitsProcessor, type Tensor } from '@huggingface/transformers';
import type { Engine, SampleOptions } from '@softmax/core';

/**
 * Draws the next token, and leaves it as the only one that transformers.js can choose. Logits
 * processors are synchronous, so this needs a backend with `engine.sync`.
 *
 *     const logits_processor = new LogitsProcessorList();
 *     logits_processor.push(new Sampler(engine, { temperature: 0.7, topP: 0.9 }));
 *     await model.generate({ ...inputs, logits_processor, do_sample: false });
 */
export class Sampler extends LogitsProcessor {
  readonly engine: Engine;
  readonly options: Pick<SampleOptions, 'temperature' | 'topK' | 'topP' | 'minP' | 'seed'>;

  constructor(engine: Engine, options: Sampler['options']) {
    super();
    this.engine = engine;
    this.options = options;
  }

  /** `logits` is `[batch, vocabulary]`, and is changed in place. */
  override _call(history: bigint[][], logits: Tensor): Tensor {
    const { seed } = this.options;
    // The same seed would make the same draw at every step.
    const options = { ...this.options, seed: seed === undefined ? seed : seed + history[0].length };
    const { indices } = this.engine.sync.sample(logits, options);
    if (indices.data.includes(-1)) throw new Error('The model gave a NaN logit, or no finite one.');
    const data = (logits.data as Float32Array).fill(Number.NEGATIVE_INFINITY);
    for (const [row, token] of indices.data.entries()) data[row * logits.dims[1] + token] = 0;
    return logits;
  }
}
