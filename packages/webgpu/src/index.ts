// The public API of the WebGPU backend: its factory, and two functions that exchange buffers with
// the caller's own WebGPU code.

import type { DataType, DeviceTensor, Engine } from '@softmax/core';
import {
  type Backend,
  type BackendOptions,
  checkBackendOptions,
  checkBoolean,
  type EngineInternals,
  internalsOf,
  SoftmaxError,
} from '@softmax/core/backend';
import type { Allocation } from './buffers/allocation.js';
import { STRATEGIES } from './planner/plan.js';
import { WebGpuRuntime } from './runtime.js';

/**
 * The instance type of a global WebGPU class such as `GPUDevice`, or `object` if the user's
 * TypeScript does not declare that class. The package's types therefore compile without
 * `@webgpu/types`.
 */
type Declared<Name extends string> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : object;

/** The ways of spreading rows over threads. The option `strategy` forces one of them. */
export type WebGpuStrategy = 'narrow' | 'registers' | 'streaming' | 'split' | 'strided';

/** The options of `webgpu`. */
export interface WebGpuOptions extends BackendOptions<WebGpuStrategy> {
  /**
   * A `GPUDevice` to work on, which the engine never destroys. By default the engine opens its own.
   */
  readonly device?: Declared<'GPUDevice'>;
  /** Forces the use of subgroups on or off. By default they are used if the device has them. */
  readonly subgroups?: boolean;
}

/** The WebGPU backend, for pages, workers, Deno, and Node with the `webgpu` package. */
export function webgpu(options: WebGpuOptions = {}): Backend {
  checkBackendOptions('webgpu', options, ['device', 'subgroups'], STRATEGIES);
  const { device, subgroups, strategy } = options;
  checkBoolean(subgroups, 'subgroups');
  if (device !== undefined && typeof device?.createComputePipeline !== 'function') {
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      'device is not a GPUDevice; pass what adapter.requestDevice() gave, after awaiting it.',
    );
  }
  return {
    name: 'webgpu',
    strategies: STRATEGIES,
    open: () => WebGpuRuntime.open({ device, subgroups, strategy }),
  };
}

/**
 * Makes a device tensor from the start of a `GPUBuffer` on the engine's device, without a copy. The
 * caller still owns the buffer, so disposing of the tensor does not destroy it.
 */
export function wrapGpuBuffer<Type extends DataType = 'float32'>(
  engine: Engine,
  buffer: Declared<'GPUBuffer'>,
  dims: readonly number[],
  type: Type = 'float32' as Type,
): DeviceTensor<Type> {
  const { runtime, wrap } = webGpuInternalsOf(engine);
  return wrap(dims, type, (bytes) => runtime.memory.borrow(buffer, bytes));
}

/**
 * Submits all queued work, and gives the buffer behind a device tensor for use in the caller's own
 * commands. `offset` is the byte offset of the tensor's first element, and `size` reaches to the
 * end of the 32-bit word that holds its last. The buffer is valid until the tensor is disposed of.
 */
export function gpuBufferOf(
  engine: Engine,
  tensor: DeviceTensor,
): { readonly buffer: Declared<'GPUBuffer'>; readonly offset: number; readonly size: number } {
  const { runtime, bufferOf } = webGpuInternalsOf(engine);
  return runtime.memory.share(bufferOf(tensor) as Allocation);
}

function webGpuInternalsOf(engine: Engine): EngineInternals<WebGpuRuntime> {
  const internals = internalsOf(engine);
  if (internals.runtime instanceof WebGpuRuntime)
    return internals as EngineInternals<WebGpuRuntime>;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `engine runs on ${engine.info.name}; pass one that was opened with webgpu({ device }).`,
  );
}
