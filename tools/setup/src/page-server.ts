// Serves a JavaScript module as a web page that runs it and posts its result back to the server. A
// browser therefore only has to open the URL, and needs no automation driver.

import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';

export interface PageOptions {
  /** HTTP headers to send with every response, such as `ISOLATED`. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The argument for the module's default export. It is sent to the page as JSON. */
  readonly argument?: unknown;
  /** Extra files to serve. Each key is the path of a URL, and its value is a path on disk. */
  readonly files?: Readonly<Record<string, string>>;
}

/** The HTTP headers that make a page cross-origin isolated, which SharedArrayBuffer requires. */
export const ISOLATED: Readonly<Record<string, string>> = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

export interface ServedPage {
  readonly url: string;
  /**
   * Resolves to the value that the module's default export returned, after a round trip through
   * JSON.
   */
  readonly result: Promise<unknown>;
  close(): void;
}

const PAGE = '<!doctype html><title>test</title><script type="module" src="/start.js"></script>';

function startScript(argument: unknown): string {
  return `const outcome = await import('/main.js')
  .then((main) => main.default(${JSON.stringify(argument ?? null)}))
  .then((value) => ({ value }), (error) => ({ error: \`\${error}\\n\${error?.stack}\` }));
await fetch('/result', { method: 'POST', body: JSON.stringify(outcome) });`;
}

/** Bundles and minifies the module `entry` with esbuild, and serves it on a free local port. */
export async function servePage(entry: string, options: PageOptions): Promise<ServedPage> {
  const bundle = await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    minify: true,
    write: false,
  });
  const scripts: Readonly<Record<string, string>> = {
    '/main.js': bundle.outputFiles[0].text,
    '/start.js': startScript(options.argument),
  };
  const server = createServer((request, response) => {
    const path = request.url ?? '';
    const file = options.files?.[path];
    const scriptType = file?.endsWith('.wasm') ? 'application/wasm' : 'text/javascript';
    const type = file !== undefined || path in scripts ? scriptType : 'text/html';
    response.writeHead(200, { ...options.headers, 'Content-Type': type });
    if (path === '/result')
      server.emit(
        'result',
        json(request).finally(() => response.end()),
      );
    else if (file !== undefined) createReadStream(file).pipe(response);
    else response.end(scripts[path] ?? PAGE);
  });
  const result = once(server, 'result').then(async ([posted]) => {
    const { value, error }: { value?: unknown; error?: string } = await posted;
    if (error !== undefined) throw new Error(`The page threw ${error}`);
    return value;
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    result,
    close: () => server.close().closeAllConnections(),
  };
}
