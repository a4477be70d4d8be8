import type { DeviceTensor, FloatArray } from '@softmax/core';
import { bytesOf } from '../call/bytes.js';
import { type AnyTensor, arrange, invoke } from '../call/data.js';
import { borrow, type Case } from '../suite/case.js';
import { allFinished, atBothSizes, type Script } from './scenario.js';

const together: Script = (target, calls) =>
  allFinished(
    calls.flatMap((call) => [call.checkView(target, 'host'), call.checkView(target, 'device')]),
  );

const syncAmongPromises: Script = (target, calls) =>
  allFinished(
    calls.map((call, at) => call.checkView(target, target.hasSync && at % 2 ? 'sync' : 'host')),
  );

const onTwoEngines: Script = (target, calls) =>
  borrow(target.reopen(), (other) =>
    allFinished(calls.map((call, at) => call.checkView(at % 2 ? other : target, 'host'))),
  );

/**
 * Queues everything with no wait: each upload's source is wiped at once, and each tensor is freed
 * as soon as its last use is queued, so that the next call is given the same memory.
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
      const tensors = arrange(call, { ...data, mask: data.deviceMask }, uploadAndWipe, blank);
      const result = invoke(device, call, tensors) as DeviceTensor;
      const download = device.download(result);
      // A download sees the work queued before it, and nothing queued after.
      device.upload(data.input, { out: result });
      for (const tensor of [result, ...Object.values(tensors)]) tensor.dispose();
      const [{ data: output }] = await Promise.all([download, device.synchronize()]);
      return checked.judge(target, { output: output as FloatArray });
    }),
  );
};

/** Calls in flight together. */
export function concurrency(): Case[] {
  return [
    ...atBothSizes('host and device calls together', together),
    ...atBothSizes('sync calls among promises', syncAmongPromises),
    ...atBothSizes('calls on two engines', onTwoEngines),
    ...atBothSizes('a device queue with no waits', queued),
  ];
}
