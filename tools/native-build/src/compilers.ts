import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '@softmax/setup/programs';

export const COMPILERS = ['g++', 'nvcc'] as const;
export type Compiler = (typeof COMPILERS)[number];

/** The path of a compiler. The addons are written for Linux, so elsewhere there is none. */
export function findCompiler(name: Compiler): string | undefined {
  return process.platform === 'linux' ? findProgram(name) : undefined;
}

/** The line that says why a native build is skipped, or nothing if it can go ahead. */
export function missingCompilers(what: string, needed: readonly Compiler[]): string | undefined {
  const missing = needed.filter((name) => findCompiler(name) === undefined);
  if (missing.length === 0) return undefined;
  return `Skipping ${what}: that needs Linux with ${missing.join(' and ')} on the PATH.`;
}

/** The folder of `cuda.h`. nvcc is asked, since what is on the PATH may be a link or a wrapper. */
export function cudaIncludeFolder(): string {
  const { stderr } = spawnSync('nvcc', ['--dryrun', '-E', '-x', 'cu', '/dev/null'], {
    encoding: 'utf8',
  });
  const named = [...(stderr ?? '').matchAll(/"-I([^"]+)"/g)].map(([, folder]) => folder);
  const found = [...named, '/usr/include'].find((folder) => existsSync(join(folder, 'cuda.h')));
  if (found === undefined) throw new Error('nvcc has no cuda.h; install the whole CUDA toolkit.');
  return found;
}
