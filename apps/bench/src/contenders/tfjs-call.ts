// A workload in TensorFlow.js, on any of its backends.

import type { Tensor } from '@tensorflow/tfjs-core';
import type { Inputs } from '../measure/inputs.js';
import { isLastAxis } from '../plan/workload.js';
import { decline } from './contender.js';
import { unfusedCall } from './unfused.js';

export type Tfjs = typeof import('@tensorflow/tfjs-core');

export interface TfjsCall {
  upload(): Tensor;
  compute(x: Tensor): Tensor;
  dispose(): void;
}

export interface ResidentCall {
  repeat(calls: number): void;
  output(): Tensor;
  dispose(): void;
}

/** `tf.tidy` would be shorter than disposing by hand, and slower. */
function replace(old: Tensor, next: Tensor, input: Tensor): Tensor {
  if (old !== input) old.dispose();
  return next;
}

export function tfjsCall(tf: Tfjs, backend: string, inputs: Inputs): TfjsCall {
  const { workload } = inputs;
  if (workload.type !== 'float32') decline(`it has no ${workload.type} tensors`);
  if (!isLastAxis(workload)) decline('it takes the last axis only');
  if (tf.getBackend() !== backend) {
    decline(`it has one backend at a time, and that is now ${tf.getBackend()}`);
  }
  const call = unfusedCall(inputs);
  const data = inputs.tensors[0].data as Float32Array;
  const dims = [...workload.dims];
  const operation = tf[call.operation];
  const scale = call.scale === undefined ? undefined : tf.scalar(call.scale);
  const addend = call.addend && tf.tensor(call.addend.data, call.addend.dims);
  return {
    upload: () => tf.tensor(data, dims, 'float32'),
    compute(x: Tensor): Tensor {
      let logits = scale ? tf.mul(x, scale) : x;
      if (addend) logits = replace(logits, tf.add(logits, addend), x);
      return replace(logits, operation(logits), x);
    },
    dispose(): void {
      scale?.dispose();
      addend?.dispose();
    },
  };
}

/** Uploads once, and takes over the disposal of `call`. */
export function residentCall(call: TfjsCall): ResidentCall {
  const x = call.upload();
  let y = call.compute(x);
  return {
    repeat(calls: number): void {
      for (let i = 0; i < calls; i++) {
        // Freed first, so that the new result can take the same memory, as it would with `out`.
        y.dispose();
        y = call.compute(x);
      }
    },
    output: () => y,
    dispose(): void {
      x.dispose();
      y.dispose();
      call.dispose();
    },
  };
}
