// The `concurrency` group checks that calls stay correct while other calls are in flight.

import type { DeviceTensor, FloatArray } from '@softmax/core';
import { bytesOf } from '../call/bytes.js';
import { type AnyTensor, invoke, placeTensors } from '../call/data.js';
import { type Case, withEngine } from '../suite/case.js';
import { allFinished, atBothSizes, type Script } from './scenario.js';

const together: Script = (target, calls) =>
  allFinished(
    calls.flatMap((call) => [
      call.checkInterface(target, 'host'),
      call.checkInterface(target, 'device'),
    ]),
  );

const syncAmongPromises: Script = (target, calls) =>
  allFinished(
    calls.map((call, at) =>
      call.checkInterface(target, target.hasSync && at % 2 ? 'sync' : 'host'),
    ),
  );

const onTwoEngines: Script = (target, calls) =>
  withEngine(target.reopen(), (other) =>
    allFinished(calls.map((call, at) => call.checkInterface(at % 2 ? other : target, 'host'))),
  );

/**
 * Queues all calls on the device without waiting. The source of each upload is overwritten
 * at once, and each tensor is freed as soon as its last use is queued, so that the next
 * call is likely to be given the same memory. This exposes a backend that reads an upload
 * late, or reuses memory too early.
 */
const queued: Script = (target, calls) => {
  const { device } = target.engine;
  const uploadAndWipe = (tensor: AnyTensor): DeviceTensor => {
    const data = tensor.data.slice();
    const uploaded = device.upload({ ...tensor, data });
    bytesOf(data).fill(0xff);
    return uploaded;
  };
  return allFinished(
    calls.map(async (checked) => {
      const { call, data } = checked;
      const blank = (): DeviceTensor => device.empty(call.dims, call.type);
      const tensors = placeTensors(call, { ...data, mask: data.deviceMask }, uploadAndWipe, blank);
      const result = invoke(device, call, tensors) as DeviceTensor;
      const download = device.download(result);
      // Overwrite the result after the download is queued. The download must reflect only the work
      // that was queued before it.
      device.upload(data.input, { out: result });
      for (const tensor of [result, ...Object.values(tensors)]) tensor.dispose();
      const [{ data: output }] = await Promise.all([download, device.synchronize()]);
      return checked.judge(target, { output: output as FloatArray });
    }),
  );
};

export function concurrency(): Case[] {
  return [
    ...atBothSizes('host and device calls together', together),
    ...atBothSizes('sync calls among promises', syncAmongPromises),
    ...atBothSizes('calls on two engines', onTwoEngines),
    ...atBothSizes('a device queue with no waits', queued),
  ];
}
