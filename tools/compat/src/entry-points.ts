// Reads `exports` in each published package.json, to find the declaration file of every entry point
// that a user can import.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { publishedPackages, ROOT, readManifest } from '@softmax/setup/workspace';

const PACKAGES: string = join(ROOT, 'packages');

type Exports = string | null | { readonly [subpathOrCondition: string]: Exports };

export interface EntryPoint {
  /**
   * The entry point's package, subpath and export conditions joined by dots, such as `core.spec` or
   * `cpu-native.default`.
   */
  readonly name: string;
  readonly manifest: string;
  readonly declarations: string;
}

/**
 * Flattens an `exports` value. Each result is a pair of the nested keys that lead to a file, and
 * that file's path.
 */
function targetsOf(exports: Exports, keys: readonly string[] = []): [readonly string[], string][] {
  if (typeof exports === 'string') return [[keys, exports]];
  return Object.entries(exports ?? {}).flatMap(([key, inner]) => targetsOf(inner, [...keys, key]));
}

function entryPointsOf(folder: string): EntryPoint[] {
  const manifest = join(PACKAGES, folder, 'package.json');
  const found: EntryPoint[] = [];
  for (const [keys, target] of targetsOf(readManifest(join(PACKAGES, folder)).exports)) {
    const file = target.replace(/\.([cm]?)js$/, '.d.$1ts');
    const declarations = join(PACKAGES, folder, file);
    if (!/\.d\.[cm]?ts$/.test(file)) continue;
    if (found.some((entry) => entry.declarations === declarations)) continue;
    if (!existsSync(declarations))
      throw new Error(`${declarations} is missing. Run 'npm run build' first.`);
    const words = keys.flatMap((key) => key.split('/')).filter((key) => !/^(\.|types)$/.test(key));
    found.push({ name: [folder, ...words].join('.'), manifest, declarations });
  }
  if (found.length === 0) throw new Error(`${manifest} has no types in its exports.`);
  return found;
}

export function findEntryPoints(): EntryPoint[] {
  return publishedPackages().flatMap(entryPointsOf);
}
