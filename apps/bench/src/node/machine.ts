import { arch, availableParallelism, cpus, platform, totalmem } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import type { Environment } from '../measure/timing.js';
import type { Machine } from '../report/schema.js';

/** V8 frees array buffers on another thread after a collection. */
const SWEEP_MILLISECONDS = 2;

export function describeMachine(): Machine {
  return {
    runtime: `Node ${process.versions.node}`,
    platform: `${platform()} ${arch()}`,
    cpu: cpus()[0]?.model.trim(),
    cores: availableParallelism(),
    memoryBytes: totalmem(),
  };
}

export const nodeEnvironment: Environment = {
  now: () => performance.now() / 1000,
  sleep: (seconds) => setTimeout(seconds * 1000),
  async collectGarbage(): Promise<void> {
    globalThis.gc?.();
    await setTimeout(SWEEP_MILLISECONDS);
  },
};
