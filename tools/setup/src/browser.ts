import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { build } from 'esbuild';
import { type Browser, chromium } from 'playwright-core';
import { findChromium } from './programs.js';

export interface PageOptions {
  /** Response headers, such as `ISOLATED`. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Passed to the module's default export. */
  readonly argument?: unknown;
  /** Files to serve as well, by the path of their URL. */
  readonly files?: Readonly<Record<string, string>>;
}

/** The headers that make a page cross-origin isolated. */
export const ISOLATED: Readonly<Record<string, string>> = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

const FLAGS = [
  // Without a GPU, this gives WebGPU a software adapter.
  '--enable-unsafe-webgpu',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
];

export function launchChromium(): Promise<Browser> {
  return chromium.launch({ executablePath: findChromium(), args: FLAGS });
}

/** Bundles a module with default settings, calls its default export in Chromium, and returns the result. */
export async function runInChromium(entry: string, options: PageOptions = {}): Promise<unknown> {
  const bundle = await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    minify: true,
    write: false,
  });
  const server = createServer((request, response) => {
    const file = options.files?.[request.url ?? ''];
    if (file !== undefined) {
      const type = file.endsWith('.wasm') ? 'application/wasm' : 'text/javascript';
      createReadStream(file).pipe(
        response.writeHead(200, { ...options.headers, 'Content-Type': type }),
      );
      return;
    }
    const isScript = request.url === '/main.js';
    response.writeHead(200, {
      ...options.headers,
      'Content-Type': isScript ? 'text/javascript' : 'text/html',
    });
    response.end(isScript ? bundle.outputFiles[0].text : '<!doctype html><title>test</title>');
  });
  const browser = await launchChromium();
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    const argument = JSON.stringify(options.argument ?? null);
    return await page.evaluate(`import('/main.js').then((main) => main.default(${argument}))`);
  } finally {
    await browser.close();
    server.close();
  }
}
