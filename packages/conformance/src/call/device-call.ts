// Runs a call on `engine.device`, and checks that it changes no tensor other than its outputs.

import type { DeviceTensor, DeviceView, FloatArray } from '@softmax/core';
import { viewAs } from '@softmax/core/backend';
import { demand } from '../suite/case.js';
import { MARKER_BYTE, sameBits } from './bytes.js';
import type { Call } from './call.js';
import { type AnyTensor, type CallData, invoke, placeTensors, unpack, writtenOf } from './data.js';
import type { Results } from './host-call.js';

const GUARD_BYTES = 256;

function markers(bytes: number): Uint8Array {
  return new Uint8Array(bytes).fill(MARKER_BYTE);
}

/**
 * Uploads the data, makes the call, and downloads the results. The memory around a device tensor
 * cannot be inspected, so stray writes are detected with guard tensors that are allocated just
 * before and just after each output.
 */
export async function runOnDevice(
  device: DeviceView,
  call: Call,
  data: CallData,
): Promise<Results> {
  const owned: DeviceTensor[] = [];
  const watched = new Map<DeviceTensor, { source: AnyTensor; complaint: string }>();
  const upload = (source: AnyTensor, complaint?: string): DeviceTensor => {
    const tensor = device.upload(source);
    owned.push(tensor);
    if (complaint) watched.set(tensor, { source, complaint });
    return tensor;
  };
  const guard = (complaint: string): DeviceTensor =>
    upload({ data: markers(GUARD_BYTES), dims: [GUARD_BYTES], type: 'bool' }, complaint);
  const blank = (like: AnyTensor, role: string): DeviceTensor => {
    guard(`wrote to the tensor allocated before ${role}`);
    const tensor = upload({ ...like, data: viewAs(like.type, markers(like.data.byteLength)) });
    guard(`wrote to the tensor allocated after ${role}`);
    return tensor;
  };
  const download = async (tensor: DeviceTensor): Promise<FloatArray> =>
    (await device.download(tensor)).data as FloatArray;

  try {
    const tensors = placeTensors(
      call,
      { ...data, mask: data.deviceMask },
      (source, role) => upload(source, `changed ${role}, which it may only read`),
      blank,
    );
    const { out, undropped, grad } = tensors;
    const { values: result, indices } = unpack<DeviceTensor>(call, invoke(device, call, tensors));
    owned.push(result, indices ?? result);
    demand(out === undefined || result === out, 'returned something other than out');
    // All downloads start together, because on a GPU each separate wait would cost a round trip.
    const unwritten = [...watched].filter(([tensor]) => !writtenOf(tensors).includes(tensor));
    const [output, before, gradient, positions, ...others] = await Promise.all([
      download(result),
      undropped && download(undropped),
      grad && download(grad),
      indices && download(indices),
      ...unwritten.map(([tensor]) => download(tensor)),
    ]);
    for (const [at, [, { source, complaint }]] of unwritten.entries()) {
      demand(sameBits(others[at], source.data), complaint);
    }
    return {
      output,
      undropped: before,
      grad: gradient,
      indices: positions as Int32Array | undefined,
    };
  } finally {
    for (const tensor of owned) tensor.dispose();
  }
}
