// A user's CommonJS program, which checks that the packages load with `require`.

import conformance = require('@softmax/conformance');
import core = require('@softmax/core');
import backend = require('@softmax/core/backend');
import spec = require('@softmax/core/spec');
import cpu = require('@softmax/cpu-native');
import cuda = require('@softmax/cuda-native');
import wasm = require('@softmax/wasm-simd');
import gpu = require('@softmax/webgpu');

async function main(): Promise<void> {
  const functions = [conformance.runConformance, spec.expectation, cuda.cudaNative, gpu.webgpu];
  if (functions.some((value) => typeof value !== 'function'))
    throw new Error('An export is missing under require.');
  if (backend.SoftmaxError !== (await import('@softmax/core')).SoftmaxError) {
    throw new Error('import and require load two copies of core.');
  }
  const engine = await core.createEngine([cpu.cpuNative(), wasm.wasmSimd()]);
  const { data } = engine.sync.softmax([7, 7]);
  if (data.join() !== '0.5,0.5') throw new Error(`softmax([7, 7]) is ${data}.`);
  engine.dispose();
}

main();
