// Serves the page in which Chromium measures, on the loopback address only.

import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ISOLATION } from '../isolation.js';

export const SCRIPT_PATH: string = '/headless.js';
/**
 * ONNX Runtime fetches its WebAssembly module by this name, from the folder of the page's script.
 */
const ORT_WASM = 'ort-wasm-simd-threaded.asyncify.wasm';

export interface PageServer {
  readonly url: string;
  close(): void;
}

/**
 * Bundles the page's script. This is done when WebGPU is measured and not in the build, so that
 * users who never measure WebGPU do not wait for it.
 */
async function bundleScript(): Promise<Uint8Array> {
  const entry = fileURLToPath(new URL('../../browser/headless.js', import.meta.url));
  const bundle = await build({ entryPoints: [entry], bundle: true, format: 'esm', write: false });
  return bundle.outputFiles[0].contents;
}

export async function servePage(): Promise<PageServer> {
  const wasm = createRequire(import.meta.url).resolve(`onnxruntime-web/${ORT_WASM}`);
  const files = new Map<string | undefined, readonly [string, string | Uint8Array]>([
    ['/', ['text/html', '<!doctype html><title>softmax benchmark</title>']],
    [SCRIPT_PATH, ['text/javascript', await bundleScript()]],
    [`/${ORT_WASM}`, ['application/wasm', await readFile(wasm)]],
  ]);
  const server = createServer(({ url }, response) => {
    const [type, body] = files.get(url) ?? ['text/plain'];
    response.writeHead(body ? 200 : 404, { ...ISOLATION, 'Content-Type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}/`, close: () => server.close() };
}
