// Describes the machine and the Node version for a report.

import { arch, availableParallelism, cpus, platform, totalmem } from 'node:os';
import type { Machine } from '../report/schema.js';

export function describeMachine(): Machine {
  return {
    runtime: `Node ${process.versions.node}`,
    platform: `${platform()} ${arch()}`,
    cpu: cpus()[0]?.model.trim(),
    cores: availableParallelism(),
    memoryBytes: totalmem(),
  };
}
