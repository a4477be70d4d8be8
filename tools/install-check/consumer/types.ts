// Imports every entry point, so that type-checking this file checks the published declarations.
// Each expected error below would disappear if a type had silently become `any`.

import { createEngine, type HostTensor } from '@softmax/core';
import { cpuNative } from '@softmax/cpu-native';
import { cudaNative } from '@softmax/cuda-native';
import { wasmSimd } from '@softmax/wasm-simd';
import { webgpu } from '@softmax/webgpu';

export * as conformance from '@softmax/conformance';
export type * as vitest from '@softmax/conformance/vitest';
export * as backend from '@softmax/core/backend';
export * as spec from '@softmax/core/spec';

export async function neverCalled(): Promise<HostTensor<Float32Array>> {
  using engine = await createEngine([cudaNative(), webgpu(), cpuNative(), wasmSimd()]);
  // @ts-expect-error: the option is called `axis`, not `dim`.
  engine.sync.softmax([1, 2], { dim: 0 });
  // @ts-expect-error: `device` must be a GPUDevice, not a number.
  webgpu({ device: 0 });
  // @ts-expect-error: wasm-simd has no strategy called 'warp'.
  wasmSimd({ strategy: 'warp' });
  return await engine.softmax([1, 2], { temperature: 2 });
}
