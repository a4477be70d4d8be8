// With a small arena, small tensors take every path that tiles have.

import { createEngine } from '@softmax/core';
import { randomBits } from '@softmax/core/backend';
import { encodeFloats } from '@softmax/core/spec';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { chooseBuild } from '../dist/binary.js';
import { HostStream } from '../dist/host/stream.js';
import { wasmSimd } from '../dist/index.js';
import { Machine } from '../dist/machine.js';

async function withSmallArena(threads) {
  const module = await chooseBuild(false).compile(threads > 1);
  const machine = await Machine.open(module, {
    threads,
    arenaBytes: 192 << 10,
    longestRow: 2 ** 16,
  });
  const stream = new HostStream(machine);
  const backend = wasmSimd({ threads: 1, relaxedSimd: false });
  return createEngine({
    ...backend,
    open: async () => ({
      ...(await backend.open()),
      runHost: stream.run.bind(stream),
      dispose: () => machine.pool?.stop(),
    }),
  });
}

const count = (dims) => dims.reduce((product, size) => product * size, 1);
const size = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constantFrom(33, 130, 700, 2500, 30011));
const flags = fc.array(fc.boolean(), { minLength: 4, maxLength: 4 });
const calls = fc.record({
  dims: fc
    .array(size, { minLength: 2, maxLength: 4 })
    .filter((dims) => count(dims) > 20_000 && count(dims) < 300_000),
  axis: fc.nat(3),
  type: fc.constantFrom('float32', 'float16', 'float64'),
  operation: fc.constantFrom('softmax', 'logSoftmax', 'softmaxBackward', 'logSoftmaxBackward'),
  bias: fc.option(flags, { freq: 2 }),
  mask: fc.option(flags, { freq: 2 }),
  causal: fc.boolean(),
  dropout: fc.boolean(),
});

function tensor(dims, type, seed) {
  const values = new Float64Array(count(dims)).map((_, i) => randomBits([seed, 0], i) / -(2 ** 30));
  if (type === 'bool') return { data: Uint8Array.from(values, (value) => value > -3), dims, type };
  return { data: encodeFloats(values, type), dims, type };
}

it.each([1, 2])(
  'gives the bits of a resident call, on %i thread(s)',
  async (threads) => {
    using engine = await withSmallArena(threads);
    const property = fc.asyncProperty(calls, async (call) => {
      const { dims, type, operation } = call;
      const axis = call.axis % dims.length;
      const broadcast = (full) => dims.map((size, at) => (full[at] ? size : 1));
      const inputs = [tensor(dims, type, 1)];
      if (operation.endsWith('Backward')) inputs.push(tensor(dims, type, 2));
      const bias = call.bias ? tensor(broadcast(call.bias), 'float32', 3) : undefined;
      const mask = call.mask ? tensor(broadcast(call.mask), 'bool', 4) : undefined;
      const options = { axis, causal: call.causal && axis === dims.length - 1 };
      if (call.dropout && operation.startsWith('softmax')) options.dropout = { rate: 0.3, seed: 5 };

      const streamed = engine.sync[operation](...inputs, { ...options, bias, mask });
      const tensors = [];
      const held = (made) => tensors[tensors.push(made) - 1];
      const upload = (host) => host && held(engine.device.upload(host));
      const fused = { ...options, bias: upload(bias), mask: upload(mask) };
      const resident = held(engine.device[operation](...inputs.map(upload), fused));
      const { data } = await engine.device.download(resident);
      for (const made of tensors) made.dispose();
      expect(Buffer.from(streamed.data.buffer).equals(Buffer.from(data.buffer))).toBe(true);
    });
    await fc.assert(property, { seed: threads, numRuns: 250 });
  },
  120_000,
);
