// Runs the suite and the edge sweep on a copy of the package whose addon is built another way.

import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildAddon } from '@softmax/native-build';
import { FLAGS, sourcesFor } from './sources.js';

const PACKAGE: string = fileURLToPath(new URL('..', import.meta.url));
const SUITE: string = join(PACKAGE, '../conformance/bin/softmax-conformance.js');

/** Under `node_modules`, where git ignores it and core is found. */
export function folderFor(name: string): string {
  return join(PACKAGE, 'node_modules/.checks', name);
}

export async function buildCopy(
  folder: string,
  architecture: string,
  compiler: string,
  flags: readonly string[] = [],
): Promise<void> {
  rmSync(join(folder, 'dist'), { recursive: true, force: true });
  const filter = (path: string): boolean => !path.endsWith('/dist/native');
  for (const part of ['dist', 'package.json']) {
    cpSync(join(PACKAGE, part), join(folder, part), { recursive: true, filter });
  }
  await buildAddon({
    name: 'cpu-native',
    packageFolder: PACKAGE,
    sources: sourcesFor(architecture),
    flags: [...FLAGS, ...flags],
    linkFlags: flags,
    target: { compiler, folder: join(folder, 'dist/native', `linux-${architecture}`) },
  });
}

export function runOrExit([program, ...args]: readonly string[], env: object = {}): void {
  const { status, error } = spawnSync(program, args, {
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  if (status === 0) return;
  console.error(`${program} failed${error ? `: ${error.message}` : '.'}`);
  process.exit(1);
}

/** `node` is the command that starts Node. This script's own arguments go to the suite. */
export function checkCopy(
  folder: string,
  node: readonly string[],
  instructionSet: string,
  env: object = {},
): void {
  const backend = join(folder, 'dist/index.js');
  runOrExit([...node, join(PACKAGE, 'test/support/edges.js'), backend, instructionSet], env);
  const options = JSON.stringify({ instructionSet, threads: 2 });
  runOrExit([...node, SUITE, backend, '--options', options, ...process.argv.slice(2)], env);
}
