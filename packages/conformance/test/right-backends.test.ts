import { fileURLToPath } from 'node:url';
import { reference } from '@softmax/core';
import { canRun, findChromium, runInBrowser, shardOf } from '@softmax/setup';
import { expect, test } from 'vitest';
import { runConformance } from '../src/index.js';
import { describeConformance } from '../src/vitest.js';
import { control } from './backends/control.js';

const timeout = 300_000;

// The larger cases are left to the real backends, which are many times faster.
describeConformance('a float32 backend with staged host calls', control, {
  maxElements: 2 ** 14,
  shard: shardOf(1, 12),
});

test('the reference passes', { timeout }, async () => {
  const report = await runConformance(reference, {
    maxElements: 1000,
    seed: 2,
    shard: shardOf(2, 8),
  });
  expect(report.failures).toEqual([]);
  expect(report.cases.passed).toBeGreaterThan(500);
});

test.runIf(canRun('Chromium', findChromium()))(
  'a backend with no sync interface and no float64 passes in Chromium',
  { timeout },
  async () => {
    const page = fileURLToPath(new URL('backends/page.js', import.meta.url));
    const filter = ['softmax float16', 'gradients:', 'inputs:', 'errors:', 'small', 'reopen'];
    const report = await runInBrowser('Chromium', page, {
      argument: { filter, maxElements: 2 ** 14 },
    });
    expect(report.failures).toEqual([]);
    expect(report.cases.passed).toBeGreaterThan(300);
    const reasons = Object.keys(report.engines[0].reasons);
    // The control backend declares none of the optional features.
    expect(reasons.filter((reason) => !reason.endsWith('is not supported'))).toEqual([
      'no float64',
      'no SharedArrayBuffer',
    ]);
  },
);
