import { MODES, type Mode } from '../plan/workload.js';
import { type Contender, type Runner, requireThreads } from './contender.js';
import { residentCall, type TfjsCall, tfjsCall } from './tfjs-call.js';

function createRunner(call: TfjsCall, mode: Mode): Runner {
  if (mode === 'resident') {
    const { repeat, output, dispose } = residentCall(call);
    return { run: repeat, result: () => output().dataSync<'float32'>(), dispose };
  }
  let result: Float32Array;
  return {
    run(calls: number): void {
      for (let i = 0; i < calls; i++) {
        const x = call.upload();
        const y = call.compute(x);
        result = y.dataSync<'float32'>();
        x.dispose();
        y.dispose();
      }
    },
    result: () => result,
    dispose: call.dispose,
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
      version: tf.version_core,
      device: 'TensorFlow.js, WebAssembly (XNNPACK)',
      async prepare(inputs, mode): Promise<Runner> {
        requireThreads(inputs.workload.threads, wasm.getThreadsCount());
        return createRunner(tfjsCall(tf, 'wasm', inputs), mode);
      },
    };
  },
};
