// Runs compilers in parallel, at most one per core. A warning never stops a build, because a user's
// newer compiler may add warnings. Warnings are saved instead, and `check-warnings.ts` makes our
// own checks fail on them.

import { type ExecFileOptions, execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import type { Command } from '@softmax/setup/programs';
import pLimit, { type LimitFunction } from 'p-limit';
import { ZIG_ENVIRONMENT } from './zig.js';

const onFreeCore: LimitFunction = pLimit(availableParallelism());
const warnings: string[] = [];

/** Runs a command as soon as a core is free, and returns its standard error. */
export async function runTool([program, ...args]: Command, cwd?: string): Promise<string> {
  // `maxBuffer` is large because Zig prints megabytes of warnings when it first builds its C++
  // library.
  const options: ExecFileOptions = {
    cwd,
    env: { ...process.env, ...ZIG_ENVIRONMENT },
    maxBuffer: 2 ** 27,
  };
  const { stderr } = await onFreeCore(() => promisify(execFile)(program, args, options));
  return stderr.toString();
}

/** Runs a compiler on our own sources, and records any warnings for `runBuildStep` to save. */
export async function compile(command: Command, cwd?: string): Promise<string> {
  const report = await runTool(command, cwd);
  if (/\bwarning\b/i.test(report)) warnings.push(report);
  return report;
}

/**
 * Runs one step of a package's native build. `tools` is either the compilers to pass to `build`,
 * or a string that explains which one is missing, in which case the step is skipped with that
 * message. The step's warnings are written to `generated/<step>.warnings`, which turbo caches
 * together with the binaries.
 */
export async function runBuildStep<Tools extends object>(
  step: string,
  tools: Tools | string,
  build: (tools: Tools) => Promise<unknown>,
): Promise<void> {
  if (typeof tools === 'string') console.error(`Skipping the ${step}: ${tools}.`);
  else await build(tools);
  process.stderr.write(warnings.join(''));
  mkdirSync('generated', { recursive: true });
  writeFileSync(`generated/${step}.warnings`, warnings.join(''));
}
