// The cross toolchain: Zig's clang, with the C libraries of every target.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fetchFromConda, TOOLCHAINS } from '@softmax/setup/conda';
import { findProgram } from '@softmax/setup/programs';

export const ZIG_VERSION = '0.15.2';

/** It builds a C++ library for each target on first use, which is slow enough to keep. */
export const ZIG_ENVIRONMENT: Readonly<Record<string, string>> = {
  ZIG_GLOBAL_CACHE_DIR: join(TOOLCHAINS, 'zig-cache'),
  ZIG_LOCAL_CACHE_DIR: join(TOOLCHAINS, 'zig-cache'),
};

function isPinned(path: string | undefined): boolean {
  return (
    path !== undefined &&
    spawnSync(path, ['version'], { encoding: 'utf8' }).stdout?.trim() === ZIG_VERSION
  );
}

/** The pinned Zig: from the PATH, or else conda-forge's, which is about 600 MB unpacked. */
export function fetchZig(): string | undefined {
  const present = findProgram('zig');
  return isPinned(present) ? present : fetchFromConda('zig', ZIG_VERSION, 'zig');
}
