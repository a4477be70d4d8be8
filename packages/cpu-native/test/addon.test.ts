// The addon can be called directly, so it must check what it is given.

import { SoftmaxError } from '@softmax/core';
import { describe, expect, it } from 'vitest';
import { loadAddon } from '../dist/addon.js';
import { hasAddon, instructionSets, problemOf } from './support/addon.js';

const floats = (length) => new Float32Array(length);
const alongRows = { type: 'float32', outer: [], axisStride: 1, inner: [] };
const open = () => new (loadAddon().Processor)(SoftmaxError, instructionSets[0], 2);

function argumentsWith(changes) {
  return Object.values({
    ...{ problem: problemOf(4, 8, 1), strategy: 0, phase: 0, row: 0, first: 0, end: 4, task: 1 },
    ...{ workspace: null, input: floats(32), gradient: null, bias: null, mask: null },
    ...{ output: floats(32), undropped: null, targets: null, weight: null },
    ...{ lossGradient: null, indices: null, ...changes },
  });
}

describe.runIf(hasAddon)('the addon', () => {
  it('runs a right job, and repeats its problem on null', () => {
    const processor = open();
    processor.run(...argumentsWith({}));
    const output = floats(32);
    processor.run(...argumentsWith({ problem: null, output }));
    expect(output).toEqual(floats(32).fill(0.125));
  });

  const split = { strategy: 2, phase: 1, end: 1, workspace: new Float64Array(16) };
  const loss = {
    reduction: 'mean',
    ignoreIndex: -100,
    labelSmoothing: 0,
    targetType: 'int32',
    hasWeight: false,
    hasGradient: false,
  };
  const mean = {
    problem: problemOf(4, 8, 1, { operation: 'crossEntropy', loss }),
    targets: new Int32Array(4),
  };
  const topK = (k) => problemOf(4, 8, 1, { operation: 'topK', selection: { k, log: false } });
  const long = { input: floats(2 ** 20), output: floats(2 ** 20), end: 1 };
  it.each([
    [/problem must be/, { problem: null }],
    [/input has 124 bytes/, { input: floats(31) }],
    [/output has 0 bytes/, { output: null }],
    [/output is not aligned/, { output: new Uint8Array(200).subarray(1) }],
    [/input must be a typed array/, { input: [1] }],
    [/takes no mask/, { mask: new Uint8Array(8) }],
    [/gradient has 0 bytes/, { problem: problemOf(4, 8, 1, { operation: 'softmaxBackward' }) }],
    [/bias has 28 bytes/, { problem: problemOf(4, 8, 1, { bias: alongRows }), bias: floats(7) }],
    [/overflow/, { problem: problemOf(2 ** 40, 2 ** 40, 1) }],
    [/end must be/, { end: 5 }],
    [/first must be/, { first: -1 }],
    [/unitsInTask must be/, { task: 0 }],
    [/strategy must be/, { strategy: 4 }],
    [/does not suit/, { strategy: 3 }],
    [/does not suit/, { phase: 1 }],
    [/too long/, { problem: problemOf(1, 2 ** 20, 1), ...long }],
    [/too long/, { problem: problemOf(1, 2 ** 20, 1), strategy: 1, ...long }],
    [/workspace has 8 bytes/, { ...split, workspace: new Float64Array(1) }],
    [/workspace has 0 bytes/, mean],
    [/targets has 12 bytes/, { ...mean, targets: new Int32Array(3) }],
    [/Only a reduced loss/, { phase: 5 }],
    [/k must be/, { problem: topK(9) }],
    [/indices has 28 bytes/, { problem: topK(2), indices: new Int32Array(7) }],
    [/row is past/, { ...split, row: 4 }],
  ])('refuses a job: %s', (message, changes) => {
    const run = () => open().run(...argumentsWith(changes));
    expect(run).toThrow(SoftmaxError);
    expect(run).toThrow(message);
  });

  it('notices a buffer that a getter of the problem detaches', () => {
    const input = floats(32);
    const problem = Object.defineProperty(problemOf(4, 8, 1), 'scale', {
      get: () => structuredClone(1, { transfer: [input.buffer] }),
    });
    expect(() => open().run(...argumentsWith({ problem, input }))).toThrow(/input has 0 bytes/);
  });
});
