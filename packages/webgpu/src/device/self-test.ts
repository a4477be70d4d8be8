// Some drivers accept a shader and then compute nothing. Opening an engine therefore runs one small
// softmax and checks its answer, so that a list of backends can fall back to the next one.

import { createEngine } from '@softmax/core';
import { messageOf, type Runtime, SoftmaxError } from '@softmax/core/backend';

/** The test row is wide enough that several threads must reduce it through workgroup memory. */
const LENGTH = 64;
const TOLERANCE = 1e-4;

/**
 * Rejects with `UNAVAILABLE` unless the softmax of log(0), log(1), … is proportional to 0, 1, ….
 */
export async function selfTest(runtime: Runtime): Promise<void> {
  const logits = Float32Array.from({ length: LENGTH }, (_, j) => Math.log(j));
  const total = (LENGTH * (LENGTH - 1)) / 2;
  const backend = { name: 'webgpu', strategies: [], open: async () => runtime };
  try {
    // This engine is never disposed of, because that would close the runtime under test.
    const { data } = await (await createEngine(backend)).softmax(logits);
    const wrong = data.findIndex((p, j) => !(Math.abs(p * total - j) <= TOLERANCE * j));
    if (wrong >= 0) throw new Error(`a trial softmax gave ${data[wrong]} for ${wrong / total}.`);
  } catch (cause) {
    const message = `${runtime.info.device} cannot run the kernels: ${messageOf(cause)}`;
    throw new SoftmaxError('UNAVAILABLE', message, { cause });
  }
}
