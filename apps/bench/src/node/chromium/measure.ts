// Runs the benchmark in headless Chromium. All measuring happens inside the page, so that no timing
// includes the messages between Node and the browser.

import type { Browser } from 'playwright-core';
import type { Outcome } from '../../browser/headless.js';
import type { Contender } from '../../contenders/contender.js';
import { type Observer, type RunConfig, runBenchmark } from '../../measure/run.js';
import type { Report } from '../../report/schema.js';
import { UsageError } from '../../usage-error.js';
import { launchChromium } from './launch.js';
import { type PageServer, SCRIPT_PATH, servePage } from './server.js';

/**
 * Measures `contenders`, the backends and libraries to be timed, in a page. If
 * Chromium does not start, the report lists the first contender as skipped, with the
 * reason, and leaves out the others.
 */
export async function measureInChromium(
  config: RunConfig,
  contenders: readonly Contender[],
  observer: Required<Observer>,
): Promise<Report> {
  let browser: Browser;
  try {
    browser = await launchChromium();
  } catch (error) {
    const absent = contenders
      .slice(0, 1)
      .map((one): Contender => ({ ...one, open: () => Promise.reject(error) }));
    return runBenchmark({ ...config, strategies: undefined }, absent, observer);
  }
  let server: PageServer | undefined;
  try {
    server = await servePage();
    const page = await browser.newPage();
    for (const [name, listener] of Object.entries(observer)) {
      await page.exposeFunction(name, listener);
    }
    await page.goto(server.url);
    const machine = { ...config.machine, runtime: `Chromium ${browser.version()}` };
    const args = JSON.stringify([{ ...config, machine }, contenders.map(({ id }) => id)]);
    // `exposeFunction` made the observer's methods globals of the page, so `globalThis` serves as
    // the observer there.
    const outcome = await page.evaluate<Outcome>(
      `import('${SCRIPT_PATH}').then((script) => script.measureInPage(...${args}, globalThis))`,
    );
    if ('usageError' in outcome) throw new UsageError(outcome.usageError);
    return outcome.report;
  } finally {
    server?.close();
    await browser.close();
  }
}
