// Lists the backends that a browser can run.

import { type Backend, reference } from '@softmax/core';
import type { WasmSimdOptions } from '@softmax/wasm-simd';
import type { WebGpuOptions } from '@softmax/webgpu';
import type { OpenOptions } from '../../contenders/contender.js';

type Factory = (options: OpenOptions) => Backend;

/** Maps each backend's id to a function that imports its package and returns its factory. */
export const BACKENDS: Readonly<Record<string, () => Promise<Factory>>> = {
  async 'wasm-simd'() {
    const { wasmSimd } = await import('@softmax/wasm-simd');
    return (options) => wasmSimd(options as WasmSimdOptions);
  },
  async webgpu() {
    const { webgpu } = await import('@softmax/webgpu');
    return ({ strategy }) => webgpu({ strategy } as WebGpuOptions);
  },
  async reference() {
    return ({ strategy }) => reference({ strategy } as Parameters<typeof reference>[0]);
  },
};
