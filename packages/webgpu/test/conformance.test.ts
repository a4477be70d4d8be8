// `check:whole` runs each case, unpinned and on every pin, in at least one host. `npm test` runs few.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import {
  canRun,
  findChromium,
  findFirefox,
  findLlvmpipe,
  IS_WHOLE_SUITE,
  runInBrowser,
} from '@softmax/setup';
import { beforeAll, describe, it } from 'vitest';
import { gpu, hasDawn } from './support/dawn.js';
import { HOSTS, type Host, hostsOf } from './support/shares.js';
import { isCall, kernelOf, kernelOptionsOf, shortShares } from './support/short-shares.js';
import {
  requestDevice,
  runOnNewDevice,
  type SuiteOptions,
  type SuiteResult,
} from './support/suite.js';
import { type SurveyedCase, surveyCases } from './support/survey.js';
import { KERNELS } from './support/variants.js';

const run = promisify(execFile);
const pathOf = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

async function runInDeno(options: SuiteOptions): Promise<SuiteResult> {
  const flags = ['--allow-read', '--no-lock', '--no-remote', '--unstable-webgpu'];
  const running = run(
    pathOf('../node_modules/.bin/deno'),
    ['run', ...flags, pathOf('support/deno.ts')],
    { env: { ...process.env, VK_ICD_FILENAMES: findLlvmpipe(), DENO_NO_UPDATE_CHECK: '1' } },
  );
  running.child.stdin?.end(JSON.stringify(options));
  return JSON.parse((await running).stdout);
}

function runIn(host: Host, options: SuiteOptions): Promise<SuiteResult> {
  if (host === 'Deno') return runInDeno(options);
  if (host.startsWith('Dawn')) return runOnNewDevice(gpu, options);
  const browser = host === 'Firefox' ? host : 'Chromium';
  return runInBrowser(browser, pathOf('support/suite.ts'), {
    argument: options,
  }) as Promise<SuiteResult>;
}

function isPresent(host: Host): boolean {
  if (host === 'Firefox' && !canRun('Firefox', findFirefox())) return false;
  if (host === 'Deno' || host === 'Firefox') return canRun('mesa-vulkan-drivers', findLlvmpipe());
  return host.startsWith('Dawn') || canRun('Chromium', findChromium());
}

describe.runIf(hasDawn)(
  'the suite',
  { concurrent: true, timeout: IS_WHOLE_SUITE ? 0 : 900_000 },
  () => {
    let cases: SurveyedCase[];
    let short: Record<Host, SurveyedCase[]>;
    beforeAll(async () => {
      const device = await requestDevice(gpu);
      cases = await surveyCases(device).finally(() => device.destroy());
      short = shortShares(cases);
    });

    it('has a short share that reaches each kernel with every option', ({ expect }) => {
      const reachedBy = (some) => new Set(some.filter(isCall).flatMap(kernelOptionsOf));
      const reached = reachedBy(short['Dawn with subgroups']);
      expect(reached).toEqual(reachedBy(cases));
      expect(reached).toContain('softmax/split backward dropout');
      expect(reached).toContain('select/rows forward topP');
    });

    it('gives Firefox each of the eight operations', ({ expect }) => {
      const calls = short.Firefox.filter(isCall);
      expect(new Set(calls.map(({ id }) => id.split(' ')[1])).size).toBe(8);
    });

    for (const host of HOSTS) {
      it.runIf(isPresent(host))(`passes in ${host}`, async ({ expect }) => {
        const subgroups = host.endsWith('with subgroups');
        const share = IS_WHOLE_SUITE
          ? cases.filter(({ id }) => hostsOf(id).includes(host))
          : short[host];
        const filter = share.map(({ id }) => id);
        // Without a call of its own, a share has only scenarios, each of which needs many shaders.
        const skipsPins = host === 'Firefox' || !share.some(isCall);
        const result = await runIn(host, { subgroups, filter, skipsPins });
        const { report, uncaptured, shaders, text } = result;
        console.log(`${host}, ${shaders.length} shaders: ${text}`);
        expect({ ok: report.ok, uncaptured }).toEqual({ ok: true, uncaptured: [] });
        expect(report.device.includes('with subgroups')).toBe(subgroups);
        expect(report.cases.passed + report.cases.notApplicable).toBe(filter.length);
        expect(report.engines.filter(({ passed }) => passed === 0)).toEqual([]);
        if (IS_WHOLE_SUITE || !host.startsWith('Dawn')) return;
        expect(shaders.map(kernelOf)).toEqual(expect.arrayContaining(KERNELS));
      });
    }
  },
);
