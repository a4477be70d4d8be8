// Runs test code in Chromium, Firefox or WebKitGTK.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { type PageOptions, type ServedPage, servePage } from './page-server.js';
import { findChromium, findFirefox, findLlvmpipe, findWebKit } from './programs.js';

export type BrowserName = 'Chromium' | 'Firefox' | 'WebKitGTK';

const FLAGS = [
  // This flag gives WebGPU a software adapter on a machine that has no GPU.
  '--enable-unsafe-webgpu',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
];

export async function launchChromium(): Promise<Browser> {
  // Playwright is imported only when needed, because it is slow to load and most tests that import
  // this package never open a browser.
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: findChromium(), args: FLAGS });
}

const FIREFOX_PREFERENCES: Readonly<Record<string, unknown>> = {
  'dom.webgpu.enabled': true,
  'gfx.webgpu.ignore-blocklist': true,
  'dom.max_script_run_time': 0,
  // DNS is disabled so that Firefox's background services cannot reach the network. The test page
  // still loads, because its URL has a numeric address.
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
};
const SHOWN_LOG_CHARACTERS = 2000;

async function visitInChromium({ url, result }: ServedPage): Promise<unknown> {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    const crash = new Promise((_, reject) => {
      page.on('crash', () => reject(new Error('The page crashed.')));
    });
    const visit = page.goto(url, { waitUntil: 'commit' }).then(() => crash);
    return await Promise.race([result, visit]);
  } finally {
    await browser.close();
  }
}

/**
 * Opens the page by starting a browser as a plain child process, and waits for the page to post its
 * result. Playwright cannot be used, because it drives only its own builds of Firefox and WebKit.
 */
async function visitInProgram(
  { url, result }: ServedPage,
  commandIn: (home: string) => string[],
): Promise<unknown> {
  const home = mkdtempSync(join(tmpdir(), 'softmax-browser-'));
  const [program, ...args] = commandIn(home);
  const env = {
    ...process.env,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    VK_ICD_FILENAMES: findLlvmpipe(),
    // Without this variable, WebKitGTK has no SharedArrayBuffer, even on a cross-origin isolated
    // page.
    JSC_useSharedArrayBuffer: '1',
  };
  // `detached` gives the browser its own process group, so that `stop` can end its helper processes
  // too.
  const child = spawn(program, [...args, url], {
    env,
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let log = '';
  child.stderr.on('data', (text) => {
    log = (log + text).slice(-SHOWN_LOG_CHARACTERS);
  });
  const exit = once(child, 'exit');
  const stop = (): void => {
    if (child.pid && child.exitCode === null && !child.signalCode)
      process.kill(-child.pid, 'SIGTERM');
  };
  process.once('exit', stop);
  try {
    return await Promise.race([
      result,
      exit.then(() => Promise.reject(new Error(`${program} ended early:\n${log}`))),
    ]);
  } finally {
    stop();
    process.off('exit', stop);
    await exit;
    rmSync(home, { recursive: true, force: true, maxRetries: 10 });
  }
}

function firefoxCommand(profile: string): string[] {
  const lines = Object.entries(FIREFOX_PREFERENCES).map(
    ([name, value]) => `user_pref(${JSON.stringify(name)}, ${JSON.stringify(value)});`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  return [findFirefox() ?? 'firefox', '--headless', '--no-remote', '--profile', profile];
}

/** Bundles the module `entry`, calls its default export in a browser, and returns the result. */
export async function runInBrowser(
  browser: BrowserName,
  entry: string,
  options: PageOptions = {},
): Promise<unknown> {
  const page = await servePage(entry, options);
  try {
    if (browser === 'Chromium') return await visitInChromium(page);
    if (browser === 'Firefox') return await visitInProgram(page, firefoxCommand);
    return await visitInProgram(page, () => [
      'xvfb-run',
      '--auto-servernum',
      findWebKit() ?? 'MiniBrowser',
    ]);
  } finally {
    page.close();
  }
}
