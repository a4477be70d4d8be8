// Runs programs as a newcomer's shell would.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

/** A program and its first arguments. */
export type Command = readonly string[];

export const ROOT: string = resolve(import.meta.dirname, '../../..');

const { packageManager }: { packageManager: string } = JSON.parse(
  readFileSync(join(ROOT, 'package.json'), 'utf8'),
);
export const PNPM: Command = ['npx', '--yes', '--prefer-offline', packageManager];

/** An install from git compiles the native addon. */
const TIMEOUT_MS = 15 * 60_000;

/** A package script's environment leads back into the checkout, which would hide a missing file. */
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

/** Returns the standard output, or throws with all that the program printed. */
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
