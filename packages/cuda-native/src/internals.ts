import type { Engine } from '@softmax/core';
import { type EngineInternals, internalsOf, SoftmaxError } from '@softmax/core/backend';
import { CudaRuntime } from './runtime.js';

/** The runtime behind an engine. The benchmark queues its own kernels and copies through it. */
export function cudaInternalsOf(engine: Engine): EngineInternals<CudaRuntime> {
  const internals = internalsOf(engine);
  if (internals.runtime instanceof CudaRuntime) return internals as EngineInternals<CudaRuntime>;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `engine runs on ${engine.info.name}; pass one that was opened with cudaNative().`,
  );
}
