// Passes results to other libraries, as their own declarations describe them. Compiling is the test.
// Each expected error shows that a type does not promise more than is true.

import type { Tensor as TransformersTensor } from '@huggingface/transformers';
import type { DeviceTensor, Engine, HostResult, HostTensor, TensorLike } from '@softmax/core';
import * as tf from '@tensorflow/tfjs-core';
import * as ort from 'onnxruntime-node';

export async function fromOnnxRuntime(engine: Engine, logits: ort.Tensor): Promise<unknown[]> {
  const result = await engine.softmax(logits);
  const total: number = result.data.reduce((sum, p) => sum + p, 0);
  const { indices, values } = engine.sync.topK(logits, 5);
  const losses = engine.sync.crossEntropy(logits, [1], { reduction: 'none' });
  // @ts-expect-error: the logits may be float16 or float64.
  const floats: Float32Array = result.data;
  return [
    [total, floats, Math.max(...result.data), Array.from(result.data)],
    result.data.reduce((best, p, at) => (p > result.data[best] ? at : best), 0),
    result.data.reduce((text, p) => text + p.toFixed(2), ''),
    [...values.data, ...losses.data],
    values.data.reduce((sum, p) => sum + p),
    new ort.Tensor(result.type, result.data, result.dims),
    new ort.Tensor(indices.type, indices.data, indices.dims),
    new ort.Tensor(values.type, values.data, values.dims),
    new ort.Tensor(losses.type, losses.data, losses.dims),
    tf.tensor(result.data, result.dims),
    tf.tensor(indices.data, indices.dims),
    tf.tensor(values.data, values.dims),
  ];
}

export function fromKnownTypes(engine: Engine, half: ort.TypedTensor<'float16'>): unknown[] {
  const single = engine.sync.softmax(new ort.Tensor(Float32Array.of(1, 2)));
  const halves = engine.sync.logSoftmax(half);
  const typed: [ort.TypedTensor<'float32'>, ort.TypedTensor<'float16'>] = [
    new ort.Tensor(single.type, single.data, single.dims),
    new ort.Tensor(halves.type, halves.data, halves.dims),
  ];
  return [typed, tf.tensor(single.data, single.dims)];
}

export function fromTransformers(engine: Engine, logits: TransformersTensor): unknown[] {
  const { data, dims } = engine.sync.softmax(logits);
  return [data.reduce((sum, p) => sum + p, 0), tf.tensor(data, dims)];
}

export async function fromTheDevice(engine: Engine, x: DeviceTensor): Promise<unknown[]> {
  const { data, dims } = await engine.device.download(engine.device.softmax(x));
  return [data.reduce((sum, p) => sum + p, 0), tf.tensor(data, dims)];
}

export function whatIsNotKnown(engine: Engine, x: TensorLike, own: HostTensor): unknown[] {
  const result = engine.sync.softmax(x);
  const released: HostResult<TensorLike>[] = [result, own];
  // @ts-expect-error: x may be bfloat16, which ONNX Runtime lacks.
  const type: ort.Tensor.Type = result.type;
  // @ts-expect-error: the dims of `out` are the caller's, and stay read-only.
  const dims: number[] = engine.sync.softmax(x, { out: own }).dims;
  return [released, type, dims, ...result.data];
}
