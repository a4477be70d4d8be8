// Only the "node" import condition leads here, so a browser bundler never meets `webgpu`.

import { messageOf, SoftmaxError } from '@softmax/core/backend';

/** Called where `navigator.gpu` is missing. Dawn keeps Node alive while the result is held. */
export async function fallbackGpu(): Promise<GPU> {
  try {
    return (await import('webgpu')).create([]);
  } catch (cause) {
    throw new SoftmaxError(
      'UNAVAILABLE',
      `Node has WebGPU only through the webgpu package, which did not load (${messageOf(cause)}); run npm install webgpu.`,
      { cause },
    );
  }
}
