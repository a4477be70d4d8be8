// Transposed and folded panels, and the radix sort, on shapes that fill them and with hard values in
// some of their lanes. The conformance suite has few such cases.

import { createEngine } from '@softmax/core';
import { randomBits } from '@softmax/core/backend';
import { encodeFloats, expectation, worstElement } from '@softmax/core/spec';
import { runsOf } from '@softmax/setup';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { wasmSimd } from '../dist/index.js';
import { count, tensor } from './support/tensors.js';

const engine = await createEngine(wasmSimd({ threads: 1 }));
afterAll(() => engine.dispose());

const HARD = [Number.NaN, Infinity, -Infinity, -Infinity, -0, 0, -3.4e38, 3.4e38, -200];

/** Rows take turns: plain, full of ties, with one hard value, with many, empty, and nearly certain. */
function logits([outer, length, inner], type, seed) {
  const values = new Float64Array(outer * length * inner).map((_, at) => {
    const row = Math.floor(at / length / inner) * inner + (at % inner);
    const kind = randomBits([seed, 1], row) % 12;
    const bits = randomBits([seed, 2], at);
    if (kind < 3) return (bits % 3) - 1;
    if (kind < 6 && bits % length === 0) return HARD[(bits >>> 20) % HARD.length];
    if (kind === 6 && bits % 2 === 0) return HARD[2 + ((bits >>> 20) % 5)];
    if (kind > 9 && Math.floor(at / inner) % length === row % length) return 5 + (row % 60);
    return kind === 7 ? -Infinity : bits / 2 ** 29 - 4;
  });
  return encodeFloats(values, type);
}

function expectWithin(result, expected) {
  const worst = worstElement(result.data, expected);
  expect(worst.share, JSON.stringify(worst)).toBeLessThanOrEqual(1);
}

function checkSelection(operation, inputs, options) {
  const { values, indices } = engine.sync[operation](...inputs, options);
  const expected = expectation(operation, inputs, options, 'cpu', indices.data);
  expect([...indices.data]).toEqual([...expected.indices]);
  expectWithin(values, expected.output);
}

function checkLoss(x, [outer, length, inner], options, call) {
  const classes = new Int32Array(outer * inner).map((_, row) =>
    row % 7 === 3 ? -100 : randomBits([call.seed, 3], row) % length,
  );
  const data = call.wideTargets ? BigInt64Array.from(classes, BigInt) : classes;
  const targets = { data, dims: inner > 1 ? [outer, inner] : [outer] };
  const weight = tensor([length], x.type === 'float64' ? x.type : 'float32', 5);
  const grad = { ...x, data: x.data.slice() };
  const all = {
    ...options,
    ...call.loss,
    weight: call.weighted ? { ...weight, data: weight.data.map(Math.abs) } : undefined,
    grad: call.hasGradient ? grad : undefined,
  };
  const expected = expectation('crossEntropy', [x, targets], all);
  expectWithin(engine.sync.crossEntropy(x, targets, all), expected.output);
  if (call.hasGradient) expectWithin(grad, expected.grad);
}

const outer = fc.integer({ min: 16, max: 300 });
const rows = fc.tuple(outer, fc.constantFrom(2, 3, 4, 5, 7, 8, 9, 17, 31), fc.constant(1));
const longerRows = fc.tuple(
  fc.constantFrom(16, 35),
  fc.integer({ min: 32, max: 512 }),
  fc.constant(1),
);
const inner = fc.constantFrom(2, 3, 4, 5, 12, 17, 33, 70);
const slabs = fc.tuple(fc.integer({ min: 8, max: 70 }), fc.constantFrom(2, 3, 9, 40), inner);
const folded = fc.tuple(fc.constantFrom(1, 3), fc.integer({ min: 128, max: 700 }), inner);
const streamed = fc.constantFrom([1, 33_001, 2], [1, 2500, 33], [1, 300, 260]);

const common = {
  seed: fc.nat(1000),
  type: fc.constantFrom('float32', 'float32', 'float16', 'bfloat16', 'float64'),
  emptyRows: fc.constantFrom('nan', 'zero'),
  fused: fc.boolean(),
  softcap: fc.constantFrom(undefined, undefined, 30),
};

function prepare({ shape, type, seed, emptyRows, fused, softcap }) {
  const dims = shape[2] > 1 ? shape : shape.slice(0, 2);
  const options = { axis: 1, emptyRows, softcap };
  if (fused) {
    options.bias = tensor(dims.slice(1), 'float32', 2);
    options.mask = tensor(dims, 'bool', 3);
  }
  return [{ data: logits(shape, type, seed), dims, type }, options];
}

function holds(arbitraries, numRuns, check) {
  const calls = fc.record({ ...common, ...arbitraries });
  fc.assert(
    fc.property(calls, (call) => check(call, ...prepare(call))),
    { seed: 1, numRuns: runsOf(numRuns), endOnFailure: true },
  );
}

const shape = fc.oneof(rows, rows, rows, slabs, slabs, folded, folded, streamed);

it.each(['softmax', 'logSoftmax', 'logSumExp'])('meets the spec in %s', (operation) => {
  holds({ shape, hasSink: fc.boolean() }, 80, (call, x, options) => {
    if (call.hasSink) {
      const [outer, , inner] = call.shape;
      const data = logits([1, 1, outer * inner], 'float32', call.seed + 1);
      options.sink = { data, dims: x.dims.with(1, 1) };
    }
    if (operation === 'logSumExp') delete options.emptyRows;
    expectWithin(engine.sync[operation](x, options), expectation(operation, [x], options).output);
  });
});

it.each(['softmax', 'logSoftmax'])('meets the spec in %sBackward', (forward) => {
  holds({ shape, softcap: fc.constant(undefined) }, 60, (_, x, options) => {
    const operation = `${forward}Backward`;
    const inputs = [engine.sync[forward](x, options), tensor(x.dims, x.type, 4)];
    const { output } = expectation(operation, inputs, options);
    expectWithin(engine.sync[operation](...inputs, options), output);
  });
});

it('meets the spec in crossEntropy', () => {
  const loss = fc.record({
    reduction: fc.constantFrom('none', 'none', 'mean'),
    labelSmoothing: fc.constantFrom(0, 0, 0.1),
    gradScale: fc.constantFrom(1, 0.25),
  });
  const [weighted, hasGradient, wideTargets] = [fc.boolean(), fc.boolean(), fc.boolean()];
  holds({ shape, loss, weighted, hasGradient, wideTargets }, 150, (call, x, options) => {
    const gradScale = call.hasGradient ? call.loss.gradScale : undefined;
    checkLoss(x, call.shape, options, { ...call, loss: { ...call.loss, gradScale } });
  });
});

it('meets the spec in topK', () => {
  const k = fc.constantFrom(1, 2, 5, 16);
  holds({ shape: fc.oneof(rows, longerRows), k, log: fc.boolean() }, 80, (call, x, options) => {
    checkSelection('topK', [x, Math.min(call.k, x.dims[1])], { ...options, log: call.log });
  });
});

it('meets the spec in sample', () => {
  const cuts = fc.record(
    { topK: fc.constantFrom(1, 2, 5), topP: fc.constantFrom(0.05, 0.9), minP: fc.constant(0.2) },
    { requiredKeys: [] },
  );
  holds({ shape: fc.oneof(rows, longerRows), cuts }, 120, (call, x, options) => {
    checkSelection('sample', [x], { ...options, ...call.cuts, seed: call.seed });
  });
});

it('meets the spec in sample with edits that all rows share', () => {
  const edits = fc.constantFrom(
    { logitBias: { 0: -Infinity, 1: 2 } },
    { history: [1, 0, 1], repetitionPenalty: 1.3, frequencyPenalty: 0.2, topP: 0.9 },
    { logitBias: { 1: 0.5 }, history: [1], presencePenalty: 1, scale: 0.5, topK: 2 },
  );
  holds({ shape: fc.oneof(rows, longerRows), edits }, 40, (call, x, options) => {
    checkSelection('sample', [x], { ...options, ...call.edits, temperature: 0.7, seed: call.seed });
  });
});

it('meets the spec in sample with shared penalties and a history for each row', () => {
  holds(
    { shape: fc.oneof(rows, longerRows) },
    20,
    ({ shape: [outer, length], seed }, x, options) => {
      const data = new Int32Array(outer * 3).map((_, at) => randomBits([seed, 4], at) % length);
      const history = { data, dims: [outer, 3] };
      checkSelection('sample', [x], { ...options, history, frequencyPenalty: 2, seed });
    },
  );
});

it('meets the spec in topK with a large k', () => {
  const k = fc.constantFrom(160, 700, 2900, 3000);
  holds({ shape: fc.constant([12, 3000, 1]), k }, 16, (call, x, options) => {
    checkSelection('topK', [x, call.k], options);
  });
});

it('gathers again where the sample of a row gave too high a threshold', () => {
  const dims = [1, 2048];
  const data = new Float32Array(count(dims)).map((_, at) => (at % 37 === 18 ? 9 : -at / 999));
  checkSelection('topK', [{ data, dims }, 200], {});
});
