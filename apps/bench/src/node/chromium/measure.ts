// The whole run happens in the page, so that no call is timed across the link to the browser.

import type { Browser } from 'playwright-core';
import type { Outcome } from '../../browser/headless.js';
import type { Contender } from '../../contenders/contender.js';
import { measureOrder, type Order, type OrderObserver } from '../../measure/order.js';
import type { Report } from '../../report/schema.js';
import { UsageError } from '../../usage-error.js';
import { nodeEnvironment } from '../machine.js';
import { launchChromium } from './launch.js';
import { SCRIPT_PATH, servePage } from './server.js';

async function measureIn(
  browser: Browser,
  order: Order,
  ids: readonly string[],
  observer: Required<OrderObserver>,
): Promise<Report> {
  const server = await servePage();
  try {
    const page = await browser.newPage();
    for (const [name, listener] of Object.entries(observer)) {
      await page.exposeFunction(name, listener);
    }
    await page.goto(server.url);
    const machine = { ...order.machine, runtime: `Chromium ${browser.version()}` };
    const args = JSON.stringify([{ ...order, machine }, ids]);
    // The listeners are now globals of the page, which makes `globalThis` the observer.
    const outcome = await page.evaluate<Outcome>(
      `import('${SCRIPT_PATH}').then((script) => script.measureInPage(...${args}, globalThis))`,
    );
    if ('usageError' in outcome) throw new UsageError(outcome.usageError);
    return outcome.report;
  } finally {
    server.close();
  }
}

/** Without Chromium, the report has the first contender as skipped, and the rest go with it. */
export async function measureInChromium(
  order: Order,
  contenders: readonly Contender[],
  observer: Required<OrderObserver>,
): Promise<Report> {
  let browser: Browser;
  try {
    browser = await launchChromium();
  } catch (error) {
    const absent = contenders
      .slice(0, 1)
      .map((one): Contender => ({ ...one, open: () => Promise.reject(error) }));
    return measureOrder({ ...order, strategies: undefined }, absent, nodeEnvironment, observer);
  }
  try {
    return await measureIn(
      browser,
      order,
      contenders.map(({ id }) => id),
      observer,
    );
  } finally {
    await browser.close();
  }
}
