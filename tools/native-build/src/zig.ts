// Finds Zig, which cross-compiles the addons. Zig bundles clang with the C library of every target.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fetchFromConda, TOOLCHAINS } from '@softmax/setup/conda';
import { findProgram } from '@softmax/setup/programs';

export const ZIG_VERSION = '0.15.2';

/**
 * Zig compiles the C++ library for each target on first use, which is slow. These variables keep
 * the compiled libraries in the workspace's cache.
 */
export const ZIG_ENVIRONMENT: Readonly<Record<string, string>> = {
  ZIG_GLOBAL_CACHE_DIR: join(TOOLCHAINS, 'zig-cache'),
  ZIG_LOCAL_CACHE_DIR: join(TOOLCHAINS, 'zig-cache'),
};

/**
 * Returns the path of Zig at `ZIG_VERSION`. If the PATH does not have that version, it is
 * downloaded from conda-forge, and takes about 600 MB on disk.
 */
export function fetchZig(): string | undefined {
  const present = findProgram('zig');
  const version = present && spawnSync(present, ['version'], { encoding: 'utf8' }).stdout?.trim();
  return version === ZIG_VERSION ? present : fetchFromConda('zig', ZIG_VERSION, 'zig');
}
