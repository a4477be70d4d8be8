// The version of `#fallback-gpu` for Node. Only the "node" import condition in package.json leads
// here, so a bundler for browsers never sees the import of the native `webgpu` package.

import { messageOf, SoftmaxError } from '@softmax/core/backend';

/**
 * Loads Dawn, Chrome's WebGPU library, when `navigator.gpu` is missing. Node cannot exit while
 * anything still refers to the returned object.
 */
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
