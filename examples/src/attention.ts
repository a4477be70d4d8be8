import type { Engine, HostTensor, TensorLike } from '@softmax/core';

type Floats = HostTensor<Float32Array, 'float32'>;

export interface AttentionStep {
  readonly headSize: number;
  /** `[batch, keys]`, as a tokenizer gives it: 0 for padding. */
  readonly attentionMask: TensorLike;
  readonly dropoutRate: number;
  /** A new one for each training step. */
  readonly seed: number;
}

export interface Attention {
  readonly probabilities: Floats;
  /** Takes the gradient for the probabilities, and gives that for the scores. */
  backward(gradient: Floats): Promise<Floats>;
}

/** Scale, padding, causal masking and dropout in one pass over `[batch, heads, queries, keys]`. */
export async function attend(
  engine: Engine,
  scores: Floats,
  step: AttentionStep,
): Promise<Attention> {
  const [batch, , , keys] = scores.dims;
  const undropped: Floats = { ...scores, data: new Float32Array(scores.data.length) };
  const options = {
    scale: 1 / Math.sqrt(step.headSize),
    mask: { data: step.attentionMask.data, dims: [batch, 1, 1, keys] },
    causal: true,
    dropout: { rate: step.dropoutRate, seed: step.seed, undropped },
  };
  return {
    probabilities: await engine.softmax(scores, options),
    // The seed says again what was dropped, so no dropout mask is kept.
    backward: (gradient) => engine.softmaxBackward(undropped, gradient, options),
  };
}
