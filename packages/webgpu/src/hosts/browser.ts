// The version of `#fallback-gpu` for every JavaScript runtime except Node. package.json chooses
// between this file and node.ts.

import { SoftmaxError } from '@softmax/core/backend';

/**
 * Runs when `navigator.gpu` is missing. A browser has no other way to reach WebGPU, so this always
 * rejects.
 */
export async function fallbackGpu(): Promise<GPU> {
  throw new SoftmaxError(
    'UNAVAILABLE',
    'navigator.gpu is missing; use a browser that has WebGPU, on an https or localhost page.',
  );
}
