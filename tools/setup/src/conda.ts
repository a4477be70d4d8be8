// Fetches programs that Debian does not have from conda-forge.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram } from './programs.js';

export const TOOLCHAINS: string = fileURLToPath(
  new URL('../../../node_modules/.cache/toolchains', import.meta.url),
);

/** The path of `program` in that package, which is fetched once. Nothing without micromamba. */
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
