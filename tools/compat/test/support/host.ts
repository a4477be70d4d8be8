// Creates the WebGPU devices, CUDA memory and CUDA streams that another library would own, for the
// programs that test sharing a GPU with such a library.

import { callDriver } from '@softmax/ptx-sim';
import { expect } from 'vitest';

const CU_STREAM_NON_BLOCKING = 1;

// Dawn's `GPU` object must outlive its devices, so this variable keeps it from being garbage
// collected.
let gpu: GPU;

function call(symbol, ...args) {
  expect(callDriver(symbol, ...args), symbol).toBe(0);
}

function inCudaContext(work) {
  const context = new BigUint64Array(1);
  call('cuInit', 0);
  call('cuDevicePrimaryCtxRetain', context, 0);
  call('cuCtxPushCurrent_v2', context[0]);
  work();
  call('cuCtxPopCurrent_v2', 0);
}

export const HOST = {
  async requestDevice() {
    gpu ??= (await import('webgpu')).create([]);
    return (await gpu.requestAdapter()).requestDevice();
  },
  copyToCuda(data) {
    const pointer = new BigUint64Array(1);
    inCudaContext(() => {
      call('cuMemAlloc_v2', pointer, data.byteLength);
      call('cuMemcpyHtoD_v2', pointer[0], data, data.byteLength);
      call('cuCtxSynchronize');
    });
    return pointer[0];
  },
  createCudaStream() {
    const stream = new BigUint64Array(1);
    inCudaContext(() => call('cuStreamCreate', stream, CU_STREAM_NON_BLOCKING));
    return stream[0];
  },
  copyFromCuda(target, pointer, stream) {
    inCudaContext(() => {
      call('cuMemcpyDtoHAsync_v2', target, pointer, target.byteLength, stream);
      call('cuStreamSynchronize', stream);
    });
  },
};
