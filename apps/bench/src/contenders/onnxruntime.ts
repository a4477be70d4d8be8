import type { FloatArray, HostTensor } from '@softmax/core';
import type { InferenceSession, Tensor } from 'onnxruntime-web';
import type { Inputs } from '../measure/inputs.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';
import { onnxModel } from './onnx-model.js';
import { unfusedCall } from './unfused.js';

/** Turning the pool's spinning off would slow ONNX Runtime, so it is waited out. */
const POOL_SPIN_SECONDS = 0.1;

/** The API that every build of ONNX Runtime shares. */
export type Onnxruntime = Pick<typeof import('onnxruntime-web'), 'InferenceSession' | 'Tensor'>;

export interface SessionSetup {
  readonly provider: string;
  /** Whether the build writes into an output tensor that it is handed. */
  readonly fillsOutput: boolean;
}

export async function onnxRunner(
  ort: Onnxruntime,
  inputs: Inputs,
  { provider, fillsOutput }: SessionSetup,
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
  const wrap = ({ data, dims }: HostTensor): Tensor => new ort.Tensor(type, data, dims);
  const feeds = { x: wrap(inputs.tensors[0]) };
  const fetches: InferenceSession.FetchesType = { y: fillsOutput ? wrap(inputs.out) : null };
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
    // Read once, when the first session starts the WebAssembly module.
    ort.env.wasm.numThreads = threads;
    return {
      hardware: 'cpu',
      modes: ['host'],
      version: ort.env.versions.web,
      device: 'onnxruntime-web, WebAssembly',
      async prepare(inputs): Promise<Runner> {
        requireThreads(inputs.workload.threads, ort.env.wasm.numThreads ?? 1);
        // With no provider named it would run on onnxruntime-node, if that is loaded too.
        return onnxRunner(ort, inputs, { provider: 'wasm', fillsOutput: false });
      },
    };
  },
};
