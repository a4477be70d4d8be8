// WebGPU reports errors late and apart from the call, and a failed command just leaves zeros. So
// every use of the device is watched, and its outcome travels with the buffers that it wrote.

import { messageOf, SoftmaxError } from '@softmax/core/backend';

/** Settles with what went wrong, or with null. It never rejects. */
export type Outcome = Promise<SoftmaxError | null>;

export const SOUND: Outcome = /* @__PURE__ */ Promise.resolve(null);

export function firstFault(outcomes: readonly Outcome[]): Outcome {
  const open = outcomes.filter((outcome) => outcome !== SOUND);
  if (open.length <= 1) return open[0] ?? SOUND;
  return Promise.all(open).then((faults) => faults.find((fault) => fault !== null) ?? null);
}

export function deviceLost(reason: string): SoftmaxError {
  return new SoftmaxError(
    'DEVICE_LOST',
    `The GPU device was lost (${reason}); open another engine on a new device.`,
  );
}

type Blame = (message: string) => SoftmaxError;

function outOfMemory(message: string): SoftmaxError {
  return new SoftmaxError(
    'OUT_OF_MEMORY',
    `The GPU is out of memory (${message}); dispose of device tensors, or call on parts.`,
  );
}

function refusedCommand(message: string): SoftmaxError {
  return new SoftmaxError(
    'INVALID_ARGUMENT',
    `WebGPU refused a command (${message}); a wrapped buffer must be of this device, unmapped and not destroyed.`,
  );
}

/**
 * Runs `work` inside error scopes. They close at once, so a caller's scopes are undisturbed. `blame`
 * describes the failure of a pipeline, which alone can be an internal one. The result is undefined if
 * `work` threw.
 */
export function watch<Made>(
  device: GPUDevice,
  work: () => Made,
  blame?: Blame,
): { readonly made: Made | undefined; readonly outcome: Outcome; readonly thrown?: SoftmaxError } {
  // Innermost first, the order of blame: a buffer that got no memory is invalid too.
  const scopes: readonly (readonly [GPUErrorFilter, Blame])[] = [
    ['out-of-memory', outOfMemory],
    ...(blame ? [['internal', blame] as const] : []),
    ['validation', blame ?? refusedCommand],
  ];
  for (const [filter] of scopes.toReversed()) device.pushErrorScope(filter);
  let made: Made | undefined;
  let thrown: SoftmaxError | undefined;
  try {
    made = work();
  } catch (error) {
    thrown = (blame ?? refusedCommand)(messageOf(error));
  }
  const outcome = Promise.all(scopes.map(() => device.popErrorScope())).then(
    (errors) => {
      const at = errors.findIndex((error) => error !== null);
      return at < 0 ? (thrown ?? null) : scopes[at][1](`${errors[at]?.message.trim()}`);
    },
    (error) => deviceLost(messageOf(error)),
  );
  return { made, thrown, outcome };
}
