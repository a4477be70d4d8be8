import { canRun, findChromium, findFirefox, ISOLATED } from '@softmax/setup';
import { describe, expect, it } from 'vitest';
import { ON_TWO_ENGINES, THREADED_SHARE, visit } from './support/visit.js';

describe.runIf(canRun('Chromium', findChromium()))('in Chromium', { timeout: 240_000 }, () => {
  it('uses threads in an isolated page', async () => {
    const { info, workers } = await visit('Chromium', ISOLATED, THREADED_SHARE);
    expect(info).toMatchObject({ device: 'WebAssembly, relaxed SIMD', threads: 2, notes: [] });
    expect(workers).toBe(1);
  });

  it('has one thread, and says why, in a page that is not isolated', async () => {
    const { info, workers } = await visit('Chromium', {}, ON_TWO_ENGINES);
    expect(info).toMatchObject({ threads: 1, notes: [expect.stringContaining('isolated')] });
    expect(workers).toBe(0);
  });

  it('carries on alone where a policy forbids workers', async () => {
    const headers = { ...ISOLATED, 'Content-Security-Policy': "worker-src 'none'" };
    const { info } = await visit('Chromium', headers, ON_TWO_ENGINES);
    expect(info).toMatchObject({ threads: 1, notes: [expect.stringContaining('worker-src')] });
  });
});

it.runIf(canRun('Firefox', findFirefox()))(
  'uses threads in Firefox',
  { timeout: 240_000 },
  async () => {
    const filter = [
      'options: float32',
      'faults: float16',
      'inputs:',
      ON_TWO_ENGINES,
      'sample: [2,',
    ];
    const { info, workers } = await visit('Firefox', ISOLATED, filter);
    expect({ ...info, workers }).toMatchObject({ threads: 2, notes: [], workers: 1 });
  },
);
