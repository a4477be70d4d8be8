import type { Tensor } from '@tensorflow/tfjs-core';
import type { Inputs } from '../measure/inputs.js';
import { isLastAxis, MODES, type Mode } from '../plan/workload.js';
import { type Contender, decline, type Runner, requireThreads } from './contender.js';
import { unfusedCall } from './unfused.js';

type Tfjs = typeof import('@tensorflow/tfjs-core');

/** `tf.tidy` would be shorter than disposing by hand, and slower. */
function replace(old: Tensor, next: Tensor, input: Tensor): Tensor {
  if (old !== input) old.dispose();
  return next;
}

function createRunner(tf: Tfjs, inputs: Inputs, mode: Mode): Runner {
  const call = unfusedCall(inputs);
  const data = inputs.tensors[0].data as Float32Array;
  const dims = [...inputs.workload.dims];
  const operation = tf[call.operation];
  const scale = call.scale === undefined ? undefined : tf.scalar(call.scale);
  const addend = call.addend && tf.tensor(call.addend.data, call.addend.dims);
  const compute = (x: Tensor): Tensor => {
    let logits = scale ? tf.mul(x, scale) : x;
    if (addend) logits = replace(logits, tf.add(logits, addend), x);
    return replace(logits, operation(logits), x);
  };
  const disposeConstants = (): void => {
    scale?.dispose();
    addend?.dispose();
  };

  if (mode === 'host') {
    let result: Float32Array;
    return {
      run(calls: number): void {
        for (let i = 0; i < calls; i++) {
          const x = tf.tensor(data, dims, 'float32');
          const y = compute(x);
          result = y.dataSync<'float32'>();
          x.dispose();
          y.dispose();
        }
      },
      result: () => result,
      dispose: disposeConstants,
    };
  }
  const x = tf.tensor(data, dims, 'float32');
  let y = compute(x);
  return {
    run(calls: number): void {
      for (let i = 0; i < calls; i++) {
        // Freed first, so that the new result takes the same memory, as it would with `out`.
        y.dispose();
        y = compute(x);
      }
    },
    result: () => y.dataSync<'float32'>(),
    dispose(): void {
      tf.dispose([x, y]);
      disposeConstants();
    },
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
        const { workload } = inputs;
        if (workload.type !== 'float32') decline(`it has no ${workload.type} tensors`);
        if (!isLastAxis(workload)) decline('it takes the last axis only');
        requireThreads(workload.threads, wasm.getThreadsCount());
        return createRunner(tf, inputs, mode);
      },
    };
  },
};
