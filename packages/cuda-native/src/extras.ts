// The functions that only a CUDA engine has: sharing device pointers with other libraries, and
// timing work with CUDA events.

import type { DeviceTensor, Engine } from '@softmax/core';
import {
  BYTES_PER_ELEMENT,
  type DataType,
  type EngineInternals,
  internalsOf,
  SoftmaxError,
} from '@softmax/core/backend';
import type { Allocation } from './memory.js';
import { CudaRuntime } from './runtime.js';

/** Returns core's internals of an engine, and throws unless the engine runs on this backend. */
function cudaInternalsOf(engine: Engine): EngineInternals<CudaRuntime> {
  const internals = internalsOf(engine);
  if (internals.runtime instanceof CudaRuntime) return internals as EngineInternals<CudaRuntime>;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `engine runs on ${engine.info.name}; pass one that was opened with cudaNative().`,
  );
}

/**
 * Returns a device tensor over CUDA memory that the caller owns, without copying. Calls on it are
 * ordered with CUDA's default stream, or with the engine's `stream`. The caller must keep the
 * memory until `engine.device.synchronize()` has settled after its last use. Disposing of the
 * tensor does not free the memory.
 */
export function wrapDevicePointer<Type extends DataType = 'float32'>(
  engine: Engine,
  pointer: bigint,
  dims: readonly number[],
  type: Type = 'float32' as Type,
): DeviceTensor<Type> {
  const { runtime, wrap } = cudaInternalsOf(engine);
  if (typeof pointer !== 'bigint') {
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      `pointer has type ${typeof pointer}; pass the device address as a bigint.`,
    );
  }
  return wrap(dims, type, (bytes) => {
    const alignment = BYTES_PER_ELEMENT[type];
    if (pointer % BigInt(alignment) === 0n) return runtime.memory.borrow(pointer, bytes);
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      `pointer is 0x${pointer.toString(16)}; for ${type}, pass a multiple of ${alignment}.`,
    );
  });
}

/**
 * Returns the address of a device tensor's first element, which is valid until the tensor is
 * disposed. Work that is already queued, and later calls on the tensor, are ordered with CUDA's
 * default stream, or with the engine's `stream`.
 */
export function devicePointerOf(engine: Engine, tensor: DeviceTensor): bigint {
  const { runtime, bufferOf } = cudaInternalsOf(engine);
  return runtime.memory.share(bufferOf(tensor) as Allocation);
}

/**
 * The milliseconds that the device takes over the calls that `queueWork` makes before it returns,
 * measured by CUDA events. Time in which the device waits for the next call counts too.
 */
export async function timeOnDevice(engine: Engine, queueWork: () => void): Promise<number> {
  const { runtime, hold } = cudaInternalsOf(engine);
  if (typeof queueWork !== 'function') {
    throw new SoftmaxError(
      'INVALID_ARGUMENT',
      `queueWork has type ${typeof queueWork}; pass a function that makes the calls to time.`,
    );
  }
  return hold(() => runtime.time(queueWork));
}
