// Tests a compiler on a small program before a build relies on it.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from '@softmax/setup/programs';
import { scratchFolder } from '@softmax/setup/scratch';
import { ZIG_ENVIRONMENT } from './zig.js';

const PASSED: string = join(import.meta.dirname, '../generated/passed-probes');

/** Returns the output of a compiler's `--version`, or an empty string if it cannot be run. */
export function versionOf([program, ...args]: Command): string {
  return spawnSync(program, [...args, '--version'], { encoding: 'utf8' }).stdout ?? '';
}

/**
 * Returns whether `compiler` can build the text `source`, saved under the name `file`. A success is
 * cached on disk, because every build step asks again. A failure is not cached, because the user
 * may since have installed what was missing.
 */
export function compiles(compiler: Command, flags: Command, file: string, source: string): boolean {
  const facts = JSON.stringify([compiler, versionOf(compiler), flags, source]);
  const marker = join(PASSED, createHash('sha256').update(facts).digest('hex'));
  if (existsSync(marker)) return true;

  using scratch = scratchFolder('probe');
  writeFileSync(join(scratch.path, file), source);
  const [program, ...args] = [...compiler, join(scratch.path, file), ...flags];
  const { status } = spawnSync(program, [...args, '-o', join(scratch.path, 'output')], {
    env: { ...process.env, ...ZIG_ENVIRONMENT },
    stdio: 'ignore',
  });
  if (status !== 0) return false;
  mkdirSync(PASSED, { recursive: true });
  writeFileSync(marker, '');
  return true;
}
