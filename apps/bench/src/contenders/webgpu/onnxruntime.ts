// The benchmark's entry for ONNX Runtime's WebGPU provider, with graph capture for its best speed.

import { messageOf } from '@softmax/core/backend';
import type { InferenceSession, Tensor } from 'onnxruntime-web';
import { allocateLike, type Inputs } from '../../measure/inputs.js';
import { MODES, type Mode, type Workload } from '../../plan/workload.js';
import { type Contender, decline, type Runner } from '../contender.js';
import { onnxModel } from '../onnx-model.js';
import type { Onnxruntime } from '../onnxruntime.js';
import { unfusedCall } from '../unfused.js';
import { describeAdapter } from './adapter.js';
import { TensorBuffer } from './buffers.js';

const SESSION_OPTIONS: InferenceSession.SessionOptions = {
  executionProviders: [{ name: 'webgpu', validationMode: 'disabled' }],
  graphOptimizationLevel: 'all',
  enableGraphCapture: true,
  preferredOutputLocation: 'gpu-buffer',
  // Without this setting, an operator that has no WebGPU kernel would silently run in WebAssembly.
  extra: { session: { disable_cpu_ep_fallback: '1' } },
};

/**
 * ONNX Runtime records the graph during its first runs, and replays it afterwards.
 * This many runs are made up front, so that the result that is checked comes from a
 * replay, like those that are timed.
 */
const RECORDING_RUNS = 2;

const SMALLEST: Workload = {
  operation: 'softmax',
  type: 'float32',
  dims: [1],
  axis: 0,
  fusion: [],
  threads: 1,
};

function declineFallback(error: unknown): never {
  if (/not been partitioned/.test(messageOf(error))) decline('it would run this on the CPU');
  throw error;
}

async function createRunner(
  ort: Onnxruntime,
  device: GPUDevice,
  inputs: Inputs,
  mode: Mode,
): Promise<Runner> {
  const { workload, tensors, out } = inputs;
  const { type, dims } = workload;
  if (type !== 'float32' && type !== 'float16') decline(`it has no ${type} tensors on WebGPU`);
  if (type === 'float16' && !device.features.has('shader-f16')) {
    decline('it needs shader-f16, which this adapter lacks');
  }
  const model = onnxModel(workload, unfusedCall(inputs));
  const session = await ort.InferenceSession.create(model, SESSION_OPTIONS).catch(declineFallback);
  const x = new TensorBuffer(device, out.data.byteLength);
  const y = new TensorBuffer(device, out.data.byteLength);
  const wrap = ({ buffer }: TensorBuffer): Tensor =>
    ort.Tensor.fromGpuBuffer(buffer, { dataType: type, dims });
  const [feeds, fetches] = [{ x: wrap(x) }, { y: wrap(y) }];
  const dispose = async (): Promise<void> => {
    await session.release();
    x.dispose();
    y.dispose();
  };
  try {
    x.write(tensors[0].data);
    for (let i = 0; i < RECORDING_RUNS; i++) await session.run(feeds, fetches);
    y.write(out.data);
  } catch (error) {
    await dispose();
    throw error;
  }
  let result = out.data;
  return {
    async run(calls: number): Promise<void> {
      for (let i = 0; i < calls; i++) {
        if (mode !== 'resident') x.write(tensors[0].data);
        await session.run(feeds, fetches);
        if (mode === 'allocating') result = allocateLike(result, result.length);
        if (mode !== 'resident') await y.readInto(result);
      }
      if (mode === 'resident') await device.queue.onSubmittedWorkDone();
    },
    result: () => (mode === 'resident' ? y.readInto(result) : result),
    dispose,
  };
}

export const ortWebgpu: Contender = {
  id: 'ort-webgpu',
  role: 'peer',
  needs: 'webgpu',
  async open() {
    const ort = await import('onnxruntime-web/webgpu');
    ort.env.wasm.numThreads = 1;
    ort.env.webgpu.powerPreference = 'high-performance';
    // ONNX Runtime keeps its GPU device only while it has a session, so a tiny one is held open.
    const model = onnxModel(SMALLEST, { operation: 'softmax' });
    const keeper = await ort.InferenceSession.create(model, SESSION_OPTIONS);
    const device = (await ort.env.webgpu.device) as GPUDevice;
    return {
      ...(await describeAdapter(device)),
      modes: MODES,
      version: ort.env.versions.web,
      prepare: (inputs, mode) => createRunner(ort, device, inputs, mode),
      dispose: () => void keeper.release(),
    };
  },
};
