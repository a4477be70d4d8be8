// The WebGPU backend, its two peers and its ceiling. Each has a device of its own on one adapter.

import type { WebGpuStrategy } from '@softmax/webgpu';
import { backendContender } from '../backend.js';
import type { Contender, Runner } from '../contender.js';
import { BATCH_SECONDS } from './adapter.js';
import { webgpuCopy } from './copy.js';
import { ortWebgpu } from './onnxruntime.js';
import { tfjsWebgpu } from './tfjs.js';

const backend: Contender = backendContender('webgpu', 'webgpu', async ({ strategy }) => {
  const { webgpu } = await import('@softmax/webgpu');
  return webgpu({ strategy: strategy as WebGpuStrategy | undefined });
});

const inLongBatches: Contender = {
  ...backend,
  async open(options) {
    const opened = await backend.open(options);
    return {
      ...opened,
      async prepare(inputs, mode): Promise<Runner> {
        const runner = await opened.prepare(inputs, mode);
        return mode === 'resident' ? { ...runner, sampleSeconds: BATCH_SECONDS } : runner;
      },
    };
  },
};

/** These need a page or a worker. */
export const WEBGPU_CONTENDERS: readonly Contender[] = [
  inLongBatches,
  tfjsWebgpu,
  ortWebgpu,
  webgpuCopy,
];
