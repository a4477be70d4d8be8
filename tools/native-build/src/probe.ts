// Tries a compiler on a small program before a build relies on it.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Command } from './compile.js';
import { ZIG_ENVIRONMENT } from './zig.js';

const PASSED: string = join(import.meta.dirname, '../generated/passed-probes');

/** What the compiler says of its version, or nothing if it does not run. */
export function versionOf([program, ...args]: Command): string {
  return spawnSync(program, [...args, '--version'], { encoding: 'utf8' }).stdout ?? '';
}

/**
 * Whether `compiler` builds `source`, saved as `file`. A success is remembered, because every build
 * asks. A failure is not, because the user may since have installed what was missing.
 */
export function compiles(compiler: Command, flags: Command, file: string, source: string): boolean {
  const facts = JSON.stringify([compiler, versionOf(compiler), flags, source]);
  const marker = join(PASSED, createHash('sha256').update(facts).digest('hex'));
  if (existsSync(marker)) return true;

  const scratch = mkdtempSync(join(tmpdir(), 'softmax-probe-'));
  writeFileSync(join(scratch, file), source);
  const [program, ...args] = [...compiler, join(scratch, file), ...flags];
  const { status } = spawnSync(program, [...args, '-o', join(scratch, 'output')], {
    env: { ...process.env, ...ZIG_ENVIRONMENT },
    stdio: 'ignore',
  });
  rmSync(scratch, { recursive: true });
  if (status !== 0) return false;
  mkdirSync(PASSED, { recursive: true });
  writeFileSync(marker, '');
  return true;
}
