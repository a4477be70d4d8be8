// `npm run check:transformers`: runs this package's tests on the oldest transformers.js of each
// range in `peerDependencies`. Each version comes with its own ONNX Runtime, of hundreds of
// megabytes, which is why `npm test` does not do this.

import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startVitest } from 'vitest/node';

const LIBRARY = '@huggingface/transformers';
const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Installs one version of the library, and returns the path of its ES module for Node. */
function install(version: string): string {
  const project = join(ROOT, 'node_modules', '.cache', `transformers-${version}`);
  mkdirSync(project, { recursive: true });
  const manifest = { private: true, dependencies: { [LIBRARY]: version } };
  writeFileSync(join(project, 'package.json'), JSON.stringify(manifest));
  // Install scripts are skipped because ONNX Runtime's script only downloads its CUDA libraries.
  execSync('npm install --ignore-scripts --prefer-offline --no-audit --no-fund', {
    cwd: project,
    stdio: 'inherit',
  });
  return join(project, 'node_modules', LIBRARY, 'dist', 'transformers.node.mjs');
}

const { peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
for (const version of peerDependencies[LIBRARY].match(/\d+\.\d+\.\d+/g)) {
  console.log(`transformers.js ${version}`);
  // Vitest sets this process's exit code when a test fails, so the result needs no check here.
  const vitest = await startVitest('test', [], {
    root: ROOT,
    // The workspace's config lets Node load built files itself, where `alias` would not apply.
    config: false,
    watch: false,
    testTimeout: 120_000,
    alias: { [LIBRARY]: install(version) },
    env: { SOFTMAX_TRANSFORMERS_VERSION: version },
    // These two tests would load the workspace's transformers.js despite the alias: one through the
    // browser bundle, and the other through the grammar package.
    exclude: ['**/node_modules/**', 'test/browser.test.ts', 'test/grammar.test.ts'],
  });
  await vitest.close();
}
