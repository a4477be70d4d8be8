// An example of the softmax in a training step of attention: a fused forward pass, and its backward
// pass.

import type { Engine, HostTensor, TensorLike } from '@softmax/core';

type Floats = HostTensor<Float32Array, 'float32'>;

export interface AttentionStep {
  readonly headSize: number;
  /**
   * The tokenizer's attention mask, with the shape `[batch, keys]` and 0 at the padded positions.
   */
  readonly attentionMask: TensorLike;
  readonly dropoutRate: number;
  /** The seed of the dropout pattern. Pass a different seed for each training step. */
  readonly seed: number;
}

export interface Attention {
  readonly probabilities: Floats;
  /**
   * Converts the gradient with respect to the probabilities into the gradient with respect to the
   * scores.
   */
  backward(gradient: Floats): Promise<Floats>;
}

/**
 * Computes attention probabilities from `scores`, whose shape is `[batch, heads, queries, keys]`.
 * One call applies the scale, the padding mask, the causal mask and dropout.
 */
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
    // The backward pass regenerates the dropout pattern from the seed, so no dropout mask is
    // stored.
    backward: (gradient) => engine.softmaxBackward(undropped, gradient, options),
  };
}
