// What a CUDA engine can do beyond the operations that every engine has.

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

/** The runtime behind an engine. */
function cudaInternalsOf(engine: Engine): EngineInternals<CudaRuntime> {
  const internals = internalsOf(engine);
  if (internals.runtime instanceof CudaRuntime) return internals as EngineInternals<CudaRuntime>;
  throw new SoftmaxError(
    'INVALID_ARGUMENT',
    `engine runs on ${engine.info.name}; pass one that was opened with cudaNative().`,
  );
}

/**
 * A device tensor over CUDA memory that someone else owns, with no copy. Calls on it keep their order
 * with the default stream, or with the engine's `stream`. The owner must keep it until `engine.device.synchronize()` has settled
 * after its last use. Disposing of the tensor does not free the memory.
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
 * The address of a device tensor's first element, valid until the tensor is disposed. Work that is
 * queued, and later calls on the tensor, keep their order as they do for a wrapped pointer.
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
