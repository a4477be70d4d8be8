// Reductions whose operands are each cut over several bindings, which no case of the suite is.

import { createEngine, type Engine } from '@softmax/core';
import { expectation, worstElement } from '@softmax/core/spec';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { webgpu } from '../dist/index.js';
import { gpu, hasDawn, shrink } from './support/dawn.js';
import { requestDevice } from './support/suite.js';

/** About 10,000 floats. */
const BINDING_BYTES = 40 << 10;

type Dims = readonly number[];
type Expected = Parameters<typeof worstElement>[1];

const sizeOf = (dims: Dims): number => dims.reduce((size, dim) => size * dim, 1);

/** Quarters from -4 to 4, so that many tie. */
function logitsOf(dims: Dims): { data: Float32Array; dims: Dims } {
  const logitAt = (_: unknown, at: number): number => Math.round(16 * Math.sin(at * at)) / 4;
  return { data: Float32Array.from({ length: sizeOf(dims) }, logitAt), dims };
}

function expectWithin(data: Float32Array, expected: Expected): void {
  const worst = worstElement(data, expected);
  expect(worst.share, JSON.stringify(worst)).toBeLessThanOrEqual(1);
}

describe.runIf(hasDawn)('with tiny bindings and few workgroups', { timeout: 120_000 }, () => {
  let device: GPUDevice;
  let engine: Engine;
  beforeAll(async () => {
    device = await requestDevice(gpu);
    shrink(device, BINDING_BYTES);
    engine = await createEngine(webgpu({ device }));
  });
  afterAll(() => {
    engine.dispose();
    device.destroy();
  });

  // Odd widths throughout, so that each kernel is compiled once.
  const SHAPES: [string, Dims][] = [
    ['many rows', [11_001, 1]],
    ['tiles of rows', [301, 67]],
    ['rows beyond a binding', [2, 25_001]],
    ['many columns', [2, 2, 11_001]],
    ['long columns', [2, 4001, 3]],
  ];

  it.each(SHAPES)('logSumExp takes %s', async (_, dims) => {
    const x = logitsOf(dims);
    const options = { axis: 1, bias: logitsOf(dims.slice(1)) };
    const { data } = await engine.logSumExp(x, options);
    expectWithin(data, expectation('logSumExp', [x], options, 'gpu').output);
  });

  describe.each(['mean', 'none'] as const)('crossEntropy under %s', (reduction) => {
    it.each(SHAPES)('takes %s, in place', async (_, dims) => {
      const [, length] = dims;
      const x = logitsOf(dims);
      const targets = BigInt64Array.from({ length: sizeOf(dims) / length }, (_, row) =>
        BigInt(row % 5 === 4 ? -100 : ((row + 1) * 12_007) % length),
      );
      const weight =
        length < 10_000 ? Float32Array.from({ length }, (_, j) => 1 + (j % 3)) : undefined;
      const options = { axis: 1, reduction, weight, labelSmoothing: 0.125, grad: x };
      const expected = expectation('crossEntropy', [x, targets], options, 'gpu');
      const { data } = await engine.crossEntropy(x, targets, options);
      expectWithin(data, expected.output);
      expectWithin(x.data, expected.grad);
    });
  });

  it.each([
    [[301, 67], 67],
    [[3, 9001], 700],
    [[11_001, 3], 2],
  ])('topK and sample take %j with a k of %i', async (dims, k) => {
    const x = logitsOf(dims);
    const leading = await engine.topK(x, k);
    const expected = expectation('topK', [x, k], {}, 'gpu');
    expect(leading.indices.data).toEqual(expected.indices);
    expectWithin(leading.values.data, expected.output);

    const options = { topK: k, topP: 0.5, seed: 1 };
    const { indices, values } = await engine.sample(x, options);
    const allowed = expectation('sample', [x], options, 'gpu', indices.data);
    expect(indices.data).toEqual(allowed.indices);
    expectWithin(values.data, allowed.output);
  });

  it('refuses what cannot be cut by rows', async () => {
    const x = logitsOf([25_001]);
    const refusal = { code: 'UNSUPPORTED' };
    await expect(engine.topK(x, 1)).rejects.toMatchObject(refusal);
    await expect(engine.sample(x)).rejects.toMatchObject(refusal);
    const weight = new Float32Array(25_001);
    await expect(engine.crossEntropy(x, [0], { weight })).rejects.toMatchObject(refusal);
  });
});
