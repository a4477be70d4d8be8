import { fileURLToPath } from 'node:url';
import { canRun, findChromium, ISOLATED, runInChromium } from '@softmax/setup';
import { describe, expect, it } from 'vitest';

const PAGE = fileURLToPath(new URL('support/page.ts', import.meta.url));

async function visit(headers, filter) {
  const result = await runInChromium(PAGE, { headers, argument: { filter } });
  expect(result.ok, result.report).toBe(true);
  expect(result.first).toBe(2 ** -20);
  return result;
}

describe.runIf(canRun('Chromium', findChromium()))('in Chromium', { timeout: 240_000 }, () => {
  it('uses threads in an isolated page', async () => {
    const filter = ['options:', 'faults:', 'large:', 'inputs:', 'determinism:', 'concurrency:'];
    const { info, workers } = await visit(ISOLATED, filter);
    expect(info).toMatchObject({ device: 'WebAssembly, relaxed SIMD', threads: 2, notes: [] });
    expect(workers).toBe(1);
  });

  it('has one thread, and says why, in a page that is not isolated', async () => {
    const { info, workers } = await visit({}, 'determinism:');
    expect(info).toMatchObject({ threads: 1, notes: [expect.stringContaining('isolated')] });
    expect(workers).toBe(0);
  });

  it('carries on alone where a policy forbids workers', async () => {
    const headers = { ...ISOLATED, 'Content-Security-Policy': "worker-src 'none'" };
    const { info } = await visit(headers, 'determinism:');
    expect(info).toMatchObject({ threads: 1, notes: [expect.stringContaining('worker-src')] });
  });
});
