// Lets the released programs run our command-line tools as a user would.

import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));
const INSTALLED = join(PACKAGE, 'node_modules/@softmax');
const { bin } = JSON.parse(readFileSync(join(INSTALLED, 'conformance/package.json'), 'utf8'));
const SCRIPTS = {
  conformance: join(INSTALLED, 'conformance', bin['softmax-conformance']),
  bench: join(INSTALLED, 'bench/dist/cli.js'),
};

/**
 * Prepares to run the `conformance` or `bench` command in a temporary folder that is removed after
 * the current test. The folder is inside this package, so that Node can resolve the backends from
 * it.
 */
export function command(name) {
  mkdirSync(join(PACKAGE, 'generated'), { recursive: true });
  const cwd = mkdtempSync(join(PACKAGE, 'generated', name));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  return {
    run: (args) => spawnSync(process.execPath, [SCRIPTS[name], ...args], { cwd, encoding: 'utf8' }),
    read: (file) => readFileSync(join(cwd, file), 'utf8'),
  };
}
