// Runs the WebAssembly backend, wasm-simd, in workerd, the runtime of Cloudflare Workers, which
// forbids compiling WebAssembly from bytes at run time.

import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { buildSync } from 'esbuild';

const TIMEOUT_MS = 60_000;

/**
 * The configuration for workerd. The worker listens only on the loopback address, and the empty
 * `allow` list stops it from making any outgoing connection.
 */
const CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      compatibilityDate = "2025-09-01",
      modules = [
        (name = "edge.js", esModule = embed "edge.js"),
        (name = "softmax.wasm", wasm = embed "softmax.wasm"),
      ],
    )),
    (name = "internet", network = (allow = [])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);
`;

/**
 * Returns the port that workerd listens on, which it reports as a line of JSON on its control pipe.
 */
async function portFrom(control: Readable): Promise<number> {
  for await (const line of createInterface(control)) return JSON.parse(line).port;
  throw new Error('workerd ended before it listened.');
}

export async function runInWorkerd(project: string, workerd: string): Promise<string> {
  const folder = join(project, 'edge');
  // This imitates Wrangler, Cloudflare's deployment tool, which bundles with esbuild and copies
  // each imported `.wasm` file next to the bundle.
  buildSync({
    entryPoints: [join(project, 'src/edge.js')],
    outdir: folder,
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker'],
    loader: { '.wasm': 'copy' },
    assetNames: '[name]',
  });
  writeFileSync(join(folder, 'config.capnp'), CONFIG);
  const server = spawn(workerd, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
    timeout: TIMEOUT_MS,
  });
  try {
    const response = await fetch(`http://127.0.0.1:${await portFrom(server.stdio[3] as Readable)}`);
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return `${text} from its module`;
  } finally {
    server.kill('SIGKILL');
  }
}
