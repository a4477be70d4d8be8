// Pitched rows in the batches, panels and host tiles that the conformance suite is too small to fill.

import { createEngine } from '@softmax/core';
import { runsOf } from '@softmax/setup';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { wasmSimd } from '../dist/index.js';
import { smallestTiles, withSmallArena } from './support/small-arena.js';
import { count, tensor } from './support/tensors.js';

/** The same elements, with `gap` of all ones after each row but the last, and one before the first. */
function spread({ data, dims, type }, gap) {
  const length = dims.at(-1);
  const pitch = length + gap;
  const rows = data.length / length;
  const wide = new data.constructor(1 + rows * pitch - gap);
  new Uint8Array(wide.buffer).fill(255);
  for (let row = 0; row < rows; row++) {
    wide.set(data.subarray(row * length, (row + 1) * length), 1 + row * pitch);
  }
  const strides = [...dims.slice(1).map((_, at) => pitch * count(dims.slice(at + 1, -1))), 1];
  return { data: wide, dims, type, strides, offset: 1 };
}

const bytesOf = ({ data }) => Buffer.from(data.buffer);
const gap = fc.constantFrom(0, 1, 5, 40);
const flags = fc.array(fc.boolean(), { minLength: 3, maxLength: 3 });
const calls = fc.record({
  dims: fc.constantFrom(
    ...[1, 2, 3, 5, 16, 31].map((length) => [3, 1500, length]),
    [7, 90, 67],
    [3, 11, 1030],
    [2, 1, 50_001],
  ),
  type: fc.constantFrom('float32', 'float32', 'float16', 'float64'),
  operation: fc.constantFrom('softmax', 'logSoftmax', 'softmaxBackward', 'crossEntropy'),
  gaps: fc.record({ x: gap, dy: gap, out: gap, bias: gap, mask: gap }),
  bias: fc.option(flags, { freq: 2 }),
  mask: fc.option(flags, { freq: 2 }),
  hasExtras: fc.boolean(),
});

function operandsOf({ dims, type, operation, bias, mask, hasExtras }) {
  const broadcast = (full) => dims.map((size, at) => (full[at] ? size : 1));
  const operands = { x: tensor(dims, type, 1), out: tensor(dims, type, 5) };
  if (operation === 'softmaxBackward') operands.dy = tensor(dims, type, 2);
  if (operation === 'crossEntropy') {
    operands.targets = { data: new Int32Array(dims[0] * dims[1]), dims: dims.slice(0, 2) };
  }
  if (bias) operands.bias = tensor(broadcast(bias), 'float32', 3);
  if (mask) operands.mask = tensor(broadcast(mask), 'bool', 4);
  if (hasExtras && operation === 'logSoftmax') operands.sink = tensor([dims[1], 1], type, 6);
  return operands;
}

function run(view, { operation, hasExtras }, { x, dy, targets, out, ...options }) {
  if (hasExtras && operation.startsWith('softmax')) options.dropout = { rate: 0.3, seed: 5 };
  if (hasExtras && !dy) options.softcap = 3;
  if (targets) view.crossEntropy(x, targets, { ...options, axis: -1, grad: out }).dispose?.();
  else view[operation](...(dy ? [x, dy] : [x]), { ...options, out });
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([role, value]) => [role, change(value, role)]));

it('gives the bits of a dense call, and leaves the gaps alone', async () => {
  using engine = await withSmallArena(1);
  const property = fc.asyncProperty(calls, async (call) => {
    const withGaps = (operand, role) =>
      role in call.gaps ? spread(operand, call.gaps[role]) : operand;
    const dense = operandsOf(call);
    const host = mapValues(dense, withGaps);
    const whole = mapValues(host, ({ data, type }) =>
      engine.device.upload({ data, type, dims: [data.length] }),
    );
    const resident = mapValues(host, ({ dims, strides, offset }, role) =>
      engine.device.view(whole[role], { dims, strides, offset }),
    );
    run(engine.sync, call, dense);
    run(engine.sync, call, host);
    run(engine.device, call, resident);
    const expected = bytesOf(withGaps(dense.out, 'out'));
    expect(bytesOf(host.out).equals(expected), 'on the host').toBe(true);
    expect(bytesOf(await engine.device.download(whole.out)).equals(expected), 'resident').toBe(
      true,
    );
    for (const made of Object.values(whole)) made.dispose();
  });
  await fc.assert(property, { seed: 1, numRuns: 200, endOnFailure: true });
});

const selections = fc.record({
  dims: fc.tuple(
    fc.constantFrom(1, 2),
    fc.constantFrom(1, 3),
    fc.constantFrom(700, 2049, 4096, 6000),
  ),
  type: fc.constantFrom('float32', 'float16', 'float64'),
  gaps: fc.record({ x: gap, bias: gap, mask: gap }),
  bias: fc.option(flags, { freq: 2 }),
  mask: fc.option(flags, { freq: 2 }),
  k: fc.constantFrom(1, 7, 600),
  logits: fc.record(
    { scale: fc.constant(0.5), softcap: fc.constant(3), causal: fc.constant({ offset: 2047 }) },
    { requiredKeys: [] },
  ),
  draw: fc.record(
    { topP: fc.constant(0.3), minP: fc.constant(0.1), logitBias: fc.constant({ 5: 2, 699: 3 }) },
    { requiredKeys: [] },
  ),
  hasHistory: fc.boolean(),
});

it.each([1, 2])(
  'selects from streamed views as from dense rows, on %i thread(s)',
  async (threads) => {
    using whole = await createEngine(wasmSimd({ threads: 1, relaxedSimd: false }));
    using streamed = await createEngine(smallestTiles(threads));
    const property = fc.property(selections, (call) => {
      const { k, logits, draw, hasHistory } = call;
      const history = Int32Array.from({ length: 500 }, (_, at) => (at * 37) % call.dims[2]);
      const penalty = hasHistory ? { history, repetitionPenalty: 1.5 } : {};
      const select = ({ sync }, { x, bias, mask }) => {
        const options = { ...logits, bias, mask };
        const sampling = { ...options, ...draw, ...penalty, seed: 3 };
        return [
          sync.topK(x, k, options),
          sync.sample(x, sampling),
          sync.sample(x, { ...sampling, topK: k }),
        ];
      };
      const dense = operandsOf(call);
      const views = mapValues(dense, (operand, role) => spread(operand, call.gaps[role] ?? 0));
      expect(select(streamed, views)).toEqual(select(whole, dense));
    });
    fc.assert(property, { seed: threads, numRuns: runsOf(400), endOnFailure: true });
  },
);

it('does not prefetch past the memory where rows lie far apart', async () => {
  using engine = await withSmallArena(1);
  for (const length of [5, 100, 2000]) {
    const pitch = 2 ** 17;
    const size = 19 * pitch + length;
    using whole = engine.device.upload({ data: new Float32Array(size), dims: [size] });
    using y = engine.device.softmax(
      engine.device.view(whole, { dims: [20, length], strides: [pitch, 1] }),
    );
    expect((await engine.device.download(y)).data.at(-1)).toBeCloseTo(1 / length);
  }
});
