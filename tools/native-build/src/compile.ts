// Runs compilers, one for each core. A warning never stops a build, since a newer compiler may find
// new ones. It is saved instead, and `check-warnings.ts` fails our own checks on it.

import { type ExecFileOptions, execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import pLimit, { type LimitFunction } from 'p-limit';
import { ZIG_ENVIRONMENT } from './zig.js';

/** A program and its arguments. */
export type Command = readonly string[];

const onFreeCore: LimitFunction = pLimit(availableParallelism());
const warnings: string[] = [];

/** Runs `command` once a core is free, and gives its standard error. */
export async function runTool([program, ...args]: Command, cwd?: string): Promise<string> {
  // Zig's first build of a C++ library prints megabytes of warnings.
  const options: ExecFileOptions = {
    cwd,
    env: { ...process.env, ...ZIG_ENVIRONMENT },
    maxBuffer: 2 ** 27,
  };
  const { stderr } = await onFreeCore(() => promisify(execFile)(program, args, options));
  return stderr.toString();
}

/** Runs a compiler on our own sources, and keeps its warnings. */
export async function compile(command: Command, cwd?: string): Promise<string> {
  const report = await runTool(command, cwd);
  if (/\bwarning\b/i.test(report)) warnings.push(report);
  return report;
}

/**
 * Runs one of a package's build scripts, or prints `tools` where that is the line that says what is
 * missing. The warnings go to `generated/<step>.warnings`, which turbo caches with the binaries.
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
