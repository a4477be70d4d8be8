// An example that turns an ONNX Runtime classifier's logits into its most probable labels.

import type { Engine } from '@softmax/core';
import type { Tensor } from 'onnxruntime-node';

export interface Prediction {
  readonly label: string;
  readonly probability: number;
}

const BEST = 5;

/** Returns each image's five most probable labels. `logits` has the shape `[images, labels]`. */
export async function topLabels(
  engine: Engine,
  logits: Tensor,
  labels: readonly string[],
): Promise<Prediction[][]> {
  const { indices, values } = await engine.topK(logits, BEST);
  return Array.from({ length: logits.dims[0] }, (_, image) =>
    Array.from({ length: BEST }, (_, rank) => ({
      label: labels[indices.data[image * BEST + rank]],
      probability: values.data[image * BEST + rank],
    })),
  );
}
