// Downloads from conda-forge the programs, or versions of them, that Debian does not package.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from './programs.js';
import { ROOT } from './workspace.js';

export const TOOLCHAINS: string = join(ROOT, 'node_modules/.cache/toolchains');

/**
 * Returns the path of `program` from the conda package `name`, which is downloaded on first use.
 * Returns `undefined` if a download is needed and micromamba is not installed.
 */
export function fetchFromConda(name: string, version: string, program: string): string | undefined {
  const prefix = join(TOOLCHAINS, `${name}-${version}`);
  const path = join(prefix, 'bin', program);
  if (existsSync(path)) return path;
  const micromamba = findProgram('micromamba');
  if (micromamba === undefined) return undefined;
  console.error(`Fetching ${name} ${version} from conda-forge`);
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  execFileSync(micromamba, ['create', ...flags, '--prefix', prefix, `${name}=${version}`], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  return path;
}
