// A software adapter takes many minutes over the suite. So the hosts share it out, and every case
// runs in one of them on every pin. SOFTMAX_WHOLE_SUITE=1 runs all of it in each.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { canRun, findChromium, findLlvmpipe, runInChromium } from '@softmax/setup';
import { beforeAll, describe, expect, it } from 'vitest';
import { hasDawn, testDevice } from './support/dawn.js';
import { runSuite } from './support/suite.js';

const PARTS = 5;
const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const part = (number) =>
  process.env.SOFTMAX_WHOLE_SUITE === '1' ? {} : { shard: [number, PARTS] };

function expectPass(result, subgroups) {
  console.log(result.text);
  expect(result).toMatchObject({ ok: true, uncaptured: [] });
  expect(result.device.includes('with subgroups')).toBe(subgroups);
}

function runInDeno(options) {
  const flags = ['--allow-read', '--no-lock', '--no-remote', '--unstable-webgpu'];
  return promisify(execFile)(
    pathOf('../node_modules/.bin/deno'),
    ['run', ...flags, pathOf('support/deno.ts'), JSON.stringify(options)],
    { env: { ...process.env, VK_ICD_FILENAMES: findLlvmpipe(), DENO_NO_UPDATE_CHECK: '1' } },
  ).catch((failure) => failure);
}

describe('the suite', { timeout: 0 }, () => {
  const hasLlvmpipe = canRun('mesa-vulkan-drivers', findLlvmpipe());
  let inDeno: Promise<{ stdout: string; stderr: string }>;

  // Deno sleeps 10 ms at each readback, so it runs beside the others.
  beforeAll(() => {
    if (hasLlvmpipe) inDeno = runInDeno({ subgroups: false, ...part(5) });
  });

  it.runIf(hasDawn).each([
    [true, 1],
    [false, 2],
  ])('passes in Node on Dawn, subgroups %s', async (subgroups, number) => {
    expectPass(await runSuite(await testDevice(), { subgroups, ...part(number) }), subgroups);
  });

  it.runIf(canRun('Chromium', findChromium())).each([
    [true, 3],
    [false, 4],
  ])('passes in Chromium, subgroups %s', async (subgroups, number) => {
    const argument = { subgroups, ...part(number) };
    expectPass(await runInChromium(pathOf('support/suite.ts'), { argument }), subgroups);
  });

  it.runIf(hasLlvmpipe)('passes in Deno on wgpu', async () => {
    const { stdout, stderr } = await inDeno;
    expect(stdout, stderr).toBeTruthy();
    expectPass(JSON.parse(stdout), false);
  });
});
