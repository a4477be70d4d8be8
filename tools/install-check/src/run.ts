// Runs programs in an environment that has no trace of this checkout, as in a new user's shell.

import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import type { Command } from '@softmax/setup/programs';
import { ROOT, readManifest } from '@softmax/setup/workspace';

const { packageManager } = readManifest(ROOT);
export const PNPM: Command = ['npx', '--yes', '--prefer-offline', String(packageManager)];

/** The timeout is long because an install from git compiles the native addon. */
const TIMEOUT_MS = 15 * 60_000;

/**
 * Matches the variables that a package manager sets for our scripts. They point into this checkout,
 * where a program could find a file that is missing from the installed package. These variables are
 * removed from the program's environment, except for the download settings in `FOR_DOWNLOADS`.
 */
const FROM_CHECKOUT = /^(NODE_PATH|INIT_CWD|PNPM_SCRIPT_.*|TURBO_HASH|npm_.*)$/;
const FOR_DOWNLOADS = /^npm_config_(.*registry|.*proxy|cafile|cache|userconfig)$/;

const ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !FROM_CHECKOUT.test(name) || FOR_DOWNLOADS.test(name),
    ),
  ),
  PATH: (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT))
    .join(delimiter),
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
};

/**
 * Runs a command in `folder` and returns its standard output. If the command fails, this throws an
 * error that includes all of its output.
 */
export function run(folder: string, command: Command, ...more: string[]): string {
  const [program, ...args] = [...command, ...more];
  const { status, signal, error, stdout, stderr } = spawnSync(program, args, {
    cwd: folder,
    env: ENVIRONMENT,
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
    maxBuffer: 64 << 20,
  });
  if (status === 0) return stdout;
  const ending = error?.message ?? signal ?? `exit code ${status}`;
  throw new Error(`${[program, ...args].join(' ')}: ${ending}\n${stdout ?? ''}${stderr ?? ''}`);
}
