// Times a copy between two WebGPU buffers. Its speed is the ceiling: the most that GPU memory
// bandwidth allows a softmax to reach.

import type { FloatArray } from '@softmax/core';
import { allocateLike } from '../../measure/inputs.js';
import type { Contender, Runner } from '../contender.js';
import { describeAdapter } from './adapter.js';
import { TensorBuffer } from './buffers.js';

async function copyRunner(device: GPUDevice, data: FloatArray): Promise<Runner> {
  const source = new TensorBuffer(device, data.byteLength);
  const target = new TensorBuffer(device, data.byteLength);
  const dispose = (): void => {
    source.dispose();
    target.dispose();
  };
  try {
    source.write(data);
    source.copyTo(target.buffer, 1);
    // The copy is verified first. WebGPU silently skips an invalid copy, which would then look very
    // fast.
    const copied = await target.readInto(allocateLike(data, data.length));
    if (copied.some((value, index) => value !== data[index])) {
      throw new Error('the copy differs from its source');
    }
  } catch (error) {
    dispose();
    throw error;
  }
  return {
    bytes: 2 * data.byteLength,
    async run(calls: number): Promise<void> {
      source.copyTo(target.buffer, calls);
      await device.queue.onSubmittedWorkDone();
    },
    dispose,
  };
}

export const webgpuCopy: Contender = {
  id: 'webgpu-copy',
  role: 'ceiling',
  needs: 'webgpu',
  async open() {
    const { navigator } = globalThis as { navigator?: { gpu?: GPU } };
    const adapter = await navigator?.gpu?.requestAdapter({ powerPreference: 'high-performance' });
    if (!adapter) throw new Error('WebGPU found no adapter');
    const { maxBufferSize } = adapter.limits;
    const device = await adapter.requestDevice({ requiredLimits: { maxBufferSize } });
    return {
      ...(await describeAdapter(device)),
      modes: ['resident'],
      prepare: ({ tensors }) => copyRunner(device, tensors[0].data),
      dispose: () => device.destroy(),
    };
  },
};
