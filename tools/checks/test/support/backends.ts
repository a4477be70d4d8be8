// Sets up the four backends for these tests, with software stand-ins for the GPUs.

import '@softmax/setup/dawn-polling';
import { tmpdir } from 'node:os';
import { createEngine } from '@softmax/core';
import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';
import { isBuilt } from '@softmax/ptx-sim';
import { canRun, findSwiftShader } from '@softmax/setup';
import { wasmSimd } from '@softmax/wasm-simd';
import { webgpu } from '@softmax/webgpu';

process.env.VK_ICD_FILENAMES = findSwiftShader() ?? '';
process.env.XDG_RUNTIME_DIR ??= tmpdir();

const hasAddon = await createEngine(cpuNative()).then(
  (engine) => !engine.dispose(),
  () => false,
);

/** Whether each backend can run on this machine. */
export const PRESENT = {
  'wasm-simd': true,
  'cpu-native': canRun('The native CPU addon (g++)', hasAddon),
  'cuda-native': canRun('The PTX simulator (nvcc)', isBuilt),
  webgpu: canRun("Chromium's SwiftShader", findSwiftShader()),
};

export const FACTORIES = {
  'wasm-simd': wasmSimd,
  'cpu-native': cpuNative,
  'cuda-native': cudaNative,
  webgpu,
};
