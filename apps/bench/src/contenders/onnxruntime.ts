// Runs a benchmarked call in ONNX Runtime on the CPU, and defines the contender (the benchmark's
// entry) for its WebAssembly build.

import type { FloatArray } from '@softmax/core';
import type { InferenceSession } from 'onnxruntime-web';
import type { Inputs } from '../measure/inputs.js';
import { HOST_MODES } from '../plan/workload.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';
import { onnxModel } from './onnx-model.js';
import { unfusedCall } from './unfused.js';

/**
 * ONNX Runtime's threads spin for a while after a call. Turning that off would slow the library, so
 * the benchmark waits this long before it times the next contender.
 */
const POOL_SPIN_SECONDS = 0.1;

/** The part of ONNX Runtime's API that its Node, WebAssembly and WebGPU builds have in common. */
export type Onnxruntime = Pick<typeof import('onnxruntime-web'), 'InferenceSession' | 'Tensor'>;

/**
 * Returns a runner that lets ONNX Runtime allocate its own output. Given an output tensor,
 * onnxruntime-node fills it but still returns a new array, which can take several times as long.
 */
export async function onnxRunner(
  ort: Onnxruntime,
  inputs: Inputs,
  provider: string,
): Promise<Runner> {
  const { workload } = inputs;
  const { type, threads } = workload;
  if (type === 'bfloat16') decline('it has no bfloat16 tensors');
  const session = await ort.InferenceSession.create(
    onnxModel(workload, unfusedCall(inputs, true)),
    {
      executionProviders: [provider],
      graphOptimizationLevel: 'all',
      intraOpNumThreads: threads,
    },
  );
  const [{ data, dims }] = inputs.tensors;
  const feeds = { x: new ort.Tensor(type, data, dims) };
  const fetches: InferenceSession.FetchesType = { y: null };
  let outputs: InferenceSession.ReturnType;
  return {
    async run(calls: number): Promise<void> {
      for (let i = 0; i < calls; i++) outputs = await session.run(feeds, fetches);
    },
    result(): FloatArray {
      const data = outputs.y.data as FloatArray;
      return type === 'float16' ? new Uint16Array(data.buffer, data.byteOffset, data.length) : data;
    },
    dispose: () => session.release(),
    spinSeconds: threads > 1 ? POOL_SPIN_SECONDS : 0,
  };
}

export const ortWeb: Contender = {
  id: 'ort-web',
  role: 'peer',
  async open({ threads }) {
    const ort = await import('onnxruntime-web');
    // ONNX Runtime reads this setting only once, when the first session starts its WebAssembly
    // module.
    ort.env.wasm.numThreads = threads;
    return {
      hardware: 'cpu',
      modes: HOST_MODES,
      alwaysAllocates: true,
      version: ort.env.versions.web,
      device: 'onnxruntime-web, WebAssembly',
      async prepare(inputs): Promise<Runner> {
        requireThreads(inputs.workload.threads, ort.env.wasm.numThreads ?? 1);
        // The provider is named because the default would be onnxruntime-node's, if that is loaded
        // too.
        return onnxRunner(ort, inputs, 'wasm');
      },
    };
  },
};
