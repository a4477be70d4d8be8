import { SoftmaxError } from '@softmax/core/backend';

/** Called where `navigator.gpu` is missing. A browser has nothing else. */
export async function fallbackGpu(): Promise<GPU> {
  throw new SoftmaxError(
    'UNAVAILABLE',
    'navigator.gpu is missing; use a browser that has WebGPU, on an https or localhost page.',
  );
}
