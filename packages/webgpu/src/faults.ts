// WebGPU reports errors late and apart from the call, and a failed command just leaves zeros. So
// every use of the device is watched, and its outcome travels with the buffers that it wrote.

import { messageOf, SoftmaxError } from '@softmax/core/backend';

/** Settles with what went wrong, or with null. It never rejects. */
export type Outcome = Promise<SoftmaxError | null>;

export const SOUND: Outcome = /* @__PURE__ */ Promise.resolve(null);

export async function firstFault(outcomes: Iterable<Outcome>): Outcome {
  return (await Promise.all(outcomes)).find((fault) => fault !== null) ?? null;
}

export function deviceLost(reason: string): SoftmaxError {
  return new SoftmaxError(
    'DEVICE_LOST',
    `The GPU device was lost (${reason}); open another engine on a new device.`,
  );
}

/** Innermost first, the order of blame: a buffer that got no memory is invalid too. */
const SCOPES: readonly (readonly [GPUErrorFilter, (message: string) => SoftmaxError])[] = [
  [
    'out-of-memory',
    (message) =>
      new SoftmaxError(
        'OUT_OF_MEMORY',
        `The GPU is out of memory (${message}); dispose of device tensors, or call on parts.`,
      ),
  ],
  [
    'internal',
    (message) =>
      new SoftmaxError(
        'UNSUPPORTED',
        `The GPU cannot run a kernel (${message}); use another backend.`,
      ),
  ],
  [
    'validation',
    (message) =>
      new SoftmaxError(
        'INVALID_ARGUMENT',
        `WebGPU refused a command (${message}); a wrapped buffer must be of this device, unmapped and not destroyed.`,
      ),
  ],
];

/** Runs `work` inside error scopes. They close at once, so a caller's scopes are undisturbed. */
export function watch(device: GPUDevice, work: () => void): Outcome {
  for (const [filter] of SCOPES.toReversed()) device.pushErrorScope(filter);
  let thrown = SOUND;
  try {
    work();
  } catch (error) {
    thrown = Promise.resolve(SCOPES[2][1](messageOf(error)));
  }
  const scoped = SCOPES.map(([, describe]) =>
    device.popErrorScope().then(
      (error) => error && describe(error.message.trim()),
      (error) => deviceLost(messageOf(error)),
    ),
  );
  return firstFault([...scoped, thrown]);
}
