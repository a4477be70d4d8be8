// Finds and imports the backend that the user names on the command line.

import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BackendFactory } from '../suite/types.js';

const PRINT_RESOLVED = 'process.stdout.write(import.meta.resolve(process.argv[1]))';

/**
 * Resolves a package name as if it were imported from `folder`. `import.meta.resolve` works only
 * relative to the calling module, so it is run in a child process that starts in `folder`.
 */
function resolvePackage(name: string, folder: string): string {
  const args = ['--input-type=module', '--eval', PRINT_RESOLVED, '--', name];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  if (status === 0) return stdout;
  try {
    // Deno cannot run that child process, so fall back to `require`'s resolution, which finds the
    // same file for most packages.
    return pathToFileURL(createRequire(join(folder, 'package.json')).resolve(name)).href;
  } catch {
    throw new Error(
      `Cannot find '${name}' from ${folder}; install it there, or pass a file's path.`,
    );
  }
}

function locate(module: string): string {
  const path = resolve(module);
  const found = statSync(path, { throwIfNoEntry: false });
  if (found?.isFile()) return pathToFileURL(path).href;
  const manifest = join(path, 'package.json');
  if (!found || !statSync(manifest, { throwIfNoEntry: false })) {
    return resolvePackage(module, process.cwd());
  }
  const { name, exports, main = 'index.js' } = JSON.parse(readFileSync(manifest, 'utf8'));
  return exports ? resolvePackage(name, path) : pathToFileURL(join(path, main)).href;
}

/**
 * Imports `module`, and returns the export named `exportName` or else its only likely factory. A
 * factory is the function that creates the backend. If none stands out, the default export is used.
 */
export async function loadFactory(module: string, exportName?: string): Promise<BackendFactory> {
  const exported: Record<string, unknown> = await import(locate(module));
  const functions = Object.keys(exported).filter((name) => typeof exported[name] === 'function');
  // A factory takes at most one argument, its options. A backend's other exported functions take an
  // engine and further arguments, so the number of parameters tells them apart.
  const likely = functions.filter((name) => (exported[name] as BackendFactory).length <= 1);
  const name = exportName ?? (likely.length === 1 ? likely[0] : 'default');
  if (functions.includes(name)) return exported[name] as BackendFactory;
  if (functions.length === 0)
    throw new Error(
      `${module} exports no function, so no factory was found; export a function that returns the backend.`,
    );
  const problem = exportName ? `has no function '${exportName}'` : 'exports several functions';
  throw new Error(`${module} ${problem}; pass --export with one of ${functions.join(', ')}.`);
}
