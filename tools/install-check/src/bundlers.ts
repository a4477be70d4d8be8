// Builds the sample web application with a bundler's default settings, and opens it in Chromium.

import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ISOLATED, launchChromium } from '@softmax/setup';
import type { Command } from '@softmax/setup/programs';
import { preview } from 'vite';
import { run } from './run.js';

const PAGE_TIMEOUT_MS = 120_000;

function writePage(path: string, script: string): void {
  writeFileSync(path, `<!doctype html><script type="module" src="${script}"></script>\n`);
}

export function bundle(project: string, bundler: Command): void {
  rmSync(join(project, 'dist'), { recursive: true, force: true });
  writePage(join(project, 'index.html'), '/src/index.js');
  run(project, bundler);
  // Unlike Vite, webpack writes no HTML file, so one is added here to load its bundle.
  const page = join(project, 'dist/index.html');
  if (!existsSync(page)) writePage(page, '/main.js');
}

/**
 * Serves the project's `dist` folder and opens it. Returns the title that the page sets once its
 * checks have passed, or throws the page's error.
 */
export async function visit(project: string): Promise<string> {
  const server = await preview({
    root: project,
    configFile: false,
    logLevel: 'silent',
    preview: { host: '127.0.0.1', port: 0, headers: ISOLATED },
  });
  try {
    await using browser = await launchChromium();
    const page = await browser.newPage();
    const failure = new Promise<never>((_, reject) => page.on('pageerror', reject));
    const success = page
      .goto(server.resolvedUrls?.local[0] ?? '')
      .then(() => page.waitForFunction('document.title', null, { timeout: PAGE_TIMEOUT_MS }));
    await Promise.race([failure, success]);
    return await page.title();
  } finally {
    await server.close();
  }
}
