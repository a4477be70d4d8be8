// Reaches every entry point. The expected errors show that the types have not decayed to `any`.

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
  // @ts-expect-error: the option is `axis`.
  engine.sync.softmax([1, 2], { dim: 0 });
  // @ts-expect-error: a device is an object.
  webgpu({ device: 0 });
  // @ts-expect-error: no such strategy.
  wasmSimd({ strategy: 'warp' });
  return await engine.softmax([1, 2], { temperature: 2 });
}
