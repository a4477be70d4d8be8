// Runs a benchmarked call in TensorFlow.js on any of its backends, and defines the contender (the
// benchmark's entry) for its WebAssembly backend.

import type { Tensor } from '@tensorflow/tfjs-core';
import type { Inputs } from '../measure/inputs.js';
import { isLastAxis, MODES, type Mode } from '../plan/workload.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';
import { unfusedCall } from './unfused.js';

/**
 * Returns `next`, and frees the intermediate tensor `old` unless it is the input. `tf.tidy` would
 * do this with less code, but is slower.
 */
function replace(old: Tensor, next: Tensor, input: Tensor): Tensor {
  if (old !== input) old.dispose();
  return next;
}

/**
 * Returns a runner for TensorFlow.js. An asynchronous backend passes `finish`, which waits for its
 * queued work. Without `finish`, results are read synchronously.
 */
export function tfjsRunner(
  tf: typeof import('@tensorflow/tfjs-core'),
  backend: string,
  inputs: Inputs,
  mode: Mode,
  finish?: () => Promise<void>,
): Runner {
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
  const compute = (x: Tensor): Tensor => {
    let logits = scale ? tf.mul(x, scale) : x;
    if (addend) logits = replace(logits, tf.add(logits, addend), x);
    return replace(logits, operation(logits), x);
  };
  if (mode !== 'resident') {
    let result: Float32Array;
    return {
      async run(calls: number): Promise<void> {
        for (let i = 0; i < calls; i++) {
          const x = tf.tensor(data, dims, 'float32');
          const y = compute(x);
          result = finish ? await y.data<'float32'>() : y.dataSync<'float32'>();
          x.dispose();
          y.dispose();
        }
      },
      result: () => result,
      dispose: () => tf.dispose([scale, addend]),
    };
  }
  const x = tf.tensor(data, dims, 'float32');
  let y = compute(x);
  return {
    run(calls: number): Promise<void> | undefined {
      for (let i = 0; i < calls; i++) {
        // The previous result is freed first so that the new one can reuse its memory, which is the
        // closest that TensorFlow.js comes to our `out` option.
        y.dispose();
        y = compute(x);
      }
      return finish?.();
    },
    result: () => y.data<'float32'>(),
    dispose: () => tf.dispose([x, y, scale, addend]),
  };
}

export const tfjsWasm: Contender = {
  id: 'tfjs-wasm',
  role: 'peer',
  async open({ threads }) {
    const tf = await import('@tensorflow/tfjs-core');
    const wasm = await import('@tensorflow/tfjs-backend-wasm');
    tf.enableProdMode();
    wasm.setThreadsCount(threads);
    if (!(await tf.setBackend('wasm'))) throw new Error('its WebAssembly backend did not start');
    return {
      hardware: 'cpu',
      modes: MODES,
      alwaysAllocates: true,
      version: tf.version_core,
      device: 'TensorFlow.js, WebAssembly (XNNPACK)',
      async prepare(inputs, mode): Promise<Runner> {
        requireThreads(inputs.workload.threads, wasm.getThreadsCount());
        return tfjsRunner(tf, 'wasm', inputs, mode);
      },
    };
  },
};
