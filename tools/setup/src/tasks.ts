// Runs the steps of the root's scripts. Each is a Node program, so none needs a shell.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const ROOT: string = fileURLToPath(new URL('../../..', import.meta.url));
const SURVEY = 'tools/native-build/src/survey.ts';
const PROGRESS_MILLISECONDS = 3000;

export interface Outcome {
  readonly ok: boolean;
  /** Standard output and standard error together. */
  readonly output: string;
}

/** Runs Node in the repository's root, and holds back what it prints. */
export async function runNode(args: readonly string[], env?: NodeJS.ProcessEnv): Promise<Outcome> {
  const child = spawn(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...env } });
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => chunks.push(data));
  const [code] = await once(child, 'close');
  return { ok: code === 0, output: Buffer.concat(chunks).toString() };
}

/** Prints `doing` at once, and every few seconds until `work` ends. */
export function withProgress<Result>(doing: string, work: Promise<Result>): Promise<Result> {
  console.error(doing);
  const start = performance.now();
  const timer = setInterval(() => {
    console.error(`${doing} (${Math.round((performance.now() - start) / 1000)} s)`);
  }, PROGRESS_MILLISECONDS);
  return work.finally(() => clearInterval(timer));
}

/** Runs turbo's tasks and those that they depend on. Turbo needs the PATH that `pnpm exec` gives. */
export function runTurbo(tasks: readonly string[]): Promise<Outcome> {
  const turbo = ['node_modules/turbo/bin/turbo', 'run', '--output-logs=errors-only'];
  return runNode([...turbo, ...tasks], { TURBO_TELEMETRY_DISABLED: '1' });
}

/** Finds the compilers that the named packages need, and prints a line for any that is missing. */
async function surveyCompilers(names: readonly string[]): Promise<void> {
  const flags = names.some((name) => /cuda|ptx/.test(name)) ? [] : ['--without-cuda'];
  if (flags.length > 0 && !names.includes('cpu-native')) return;
  const { ok, output } = await runNode(['--import', 'tsx', SURVEY, ...flags]);
  process.stderr.write(output);
  if (!ok) process.exit(1);
}

/** Builds packages, named without their scope, and ends the process if that fails. */
export async function build(
  names: readonly string[],
  tasks: readonly string[] = [],
): Promise<void> {
  await surveyCompilers(names);
  const own = names.flatMap((name) => [`@softmax/${name}#build`, `@softmax/${name}#native`]);
  const building = runTurbo([...own, ...tasks]);
  const { ok, output } = await withProgress(`Building ${names.join(', ')}`, building);
  if (ok) return;
  console.error(output);
  process.exit(1);
}
