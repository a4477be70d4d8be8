import fc from 'fast-check';
import { expect, it } from 'vitest';
import { plan } from '../dist/planner/index.js';
import { problemOf } from './support/addon.js';

it.each([
  [[49152, 32, 1], 1, 'narrow'],
  [[8, 1024, 1], 1, 'narrow'],
  [[8, 1025, 1], 1, 'cached'],
  [[1, 151936, 1], 1, 'cached'],
  [[1, 151936, 1], 2, 'split'],
  [[32, 151936, 1], 2, 'cached'],
  [[2 ** 12, 2 ** 20, 1], 1, 'split'],
  [[1, 21, 262144], 2, 'strided'],
])('%j on %d threads is %s', (sizes, threads, strategy) => {
  expect(plan(problemOf(...sizes), { vectorBytes: 64, threads }).strategy).toBe(strategy);
});

it.each([
  [[1000, 2, 1], 'transposed'],
  [[15, 2, 1], 'direct'],
  [[1000, 128, 1], 'direct'],
  [[8400, 16, 4], 'transposed'],
  [[1, 151936, 2], 'folded'],
  [[1, 21, 262144], 'direct'],
])('%j is laid out %s', (sizes, layout) => {
  expect(plan(problemOf(...sizes), { vectorBytes: 64, threads: 1 }).layout).toBe(layout);
});

it.each([
  [{ rowCount: 1, indexCount: 1 }, 'transposed'],
  [{ rowCount: 1, indexCount: 1000 }, 'direct'],
  [{ rowCount: 1000, indexCount: 1 }, 'direct'],
])('a draw from short rows with the table %j is laid out %s', (sampling, layout) => {
  const problem = problemOf(1000, 8, 1, {
    operation: 'sample',
    selection: { k: 8, draw: {} },
    features: ['rowSettings', 'penalties'],
    sampling,
  });
  expect(plan(problem, { vectorBytes: 64, threads: 1 }).layout).toBe(layout);
});

it('lets the thread count choose only between the two strategies that share their blocks', () => {
  const size = fc.nat(22).chain((power) => fc.integer({ min: 1, max: 2 ** power }));
  const property = fc.property(size, size, fc.constantFrom(16, 32, 64), (rows, length, bytes) => {
    const chosen = [1, 2, 16].map(
      (threads) => plan(problemOf(rows, length, 1), { vectorBytes: bytes, threads }).strategy,
    );
    expect(new Set(chosen.map((name) => name.replace('split', 'cached'))).size).toBe(1);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
