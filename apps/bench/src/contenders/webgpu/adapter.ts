// Identifies the GPU adapter of a device, and checks that all WebGPU contenders (the backends and
// libraries being timed) use the same one.

import { createEngine } from '@softmax/core';
import type { OpenContender } from '../contender.js';

/**
 * Returns the name that our WebGPU backend gives the adapter of `device`, or its default adapter if
 * `device` is omitted. Every contender thus reports an adapter by the same name, which also says
 * whether it is a software adapter.
 */
async function adapterName(device?: GPUDevice): Promise<string> {
  const { webgpu } = await import('@softmax/webgpu');
  const engine = await createEngine(webgpu({ device, subgroups: false }));
  const name = engine.info.device;
  engine.dispose();
  return name;
}

/** Describes the adapter of `device`, and throws if it is not the one that our backend chooses. */
export async function describeAdapter(
  device: GPUDevice,
): Promise<Pick<OpenContender, 'hardware' | 'device'>> {
  const [own, ours] = [await adapterName(device), await adapterName()];
  if (own !== ours) throw new Error(`it took the adapter ${own}, and webgpu takes ${ours}`);
  return { hardware: 'webgpu', device: own };
}
