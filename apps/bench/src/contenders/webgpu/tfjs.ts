import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import type { Inputs } from '../../measure/inputs.js';
import { MODES, type Mode } from '../../plan/workload.js';
import { type Contender, type Runner, requireThreads } from '../contender.js';
import { residentCall, type Tfjs, tfjsCall } from '../tfjs-call.js';
import { BATCH_SECONDS, describeAdapter } from './adapter.js';

/** Waits for the dispatches that it holds back too. Its only other wait is a download. */
async function finish(backend: WebGPUBackend): Promise<void> {
  backend.ensureCommandEncoderReady();
  backend.endComputePassEncoder();
  backend.submitQueue();
  await backend.queue.onSubmittedWorkDone();
}

function createRunner(tf: Tfjs, backend: WebGPUBackend, inputs: Inputs, mode: Mode): Runner {
  const call = tfjsCall(tf, 'webgpu', inputs);
  if (mode === 'host') {
    let result: Float32Array;
    return {
      async run(calls: number): Promise<void> {
        for (let i = 0; i < calls; i++) {
          const x = call.upload();
          const y = call.compute(x);
          result = await y.data<'float32'>();
          x.dispose();
          y.dispose();
        }
      },
      result: () => result,
      dispose: call.dispose,
    };
  }
  const { repeat, output, dispose } = residentCall(call);
  return {
    run(calls: number): Promise<void> {
      repeat(calls);
      return finish(backend);
    },
    result: () => output().data<'float32'>(),
    sampleSeconds: BATCH_SECONDS,
    dispose,
  };
}

export const tfjsWebgpu: Contender = {
  id: 'tfjs-webgpu',
  role: 'peer',
  needs: 'webgpu',
  async open() {
    const tf = await import('@tensorflow/tfjs-core');
    await import('@tensorflow/tfjs-backend-webgpu');
    tf.enableProdMode();
    // By default it computes small tensors on the CPU.
    tf.env().set('WEBGPU_CPU_FORWARD', false);
    if (!(await tf.setBackend('webgpu'))) throw new Error('its WebGPU backend did not start');
    const backend = tf.backend() as WebGPUBackend;
    return {
      ...(await describeAdapter(backend.device)),
      modes: MODES,
      version: tf.version_core,
      async prepare(inputs, mode): Promise<Runner> {
        requireThreads(inputs.workload.threads, 1);
        return { ...createRunner(tf, backend, inputs, mode), accuracy: 'gpu' };
      },
    };
  },
};
