// Runs the install and build steps of the root's npm scripts. Every step is started as a Node
// program, so none depends on the platform's shell.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ROOT } from './workspace.js';

const SURVEY = 'tools/native-build/src/survey.ts';
const PROGRESS_MILLISECONDS = 3000;

export interface Outcome {
  readonly ok: boolean;
  /** The process's standard output and standard error, interleaved. */
  readonly output: string;
}

/** Runs Node in the repository's root, and captures its output instead of printing it. */
export async function runNode(args: readonly string[], env?: NodeJS.ProcessEnv): Promise<Outcome> {
  const child = spawn(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...env } });
  const chunks: Buffer[] = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => chunks.push(data));
  const [code] = await once(child, 'close');
  return { ok: code === 0, output: Buffer.concat(chunks).toString() };
}

/**
 * Prints the message `doing`, and repeats it with the elapsed time every few seconds until `work`
 * settles.
 */
export function withProgress<Result>(doing: string, work: Promise<Result>): Promise<Result> {
  console.error(doing);
  const start = performance.now();
  const timer = setInterval(() => {
    console.error(`${doing} (${Math.round((performance.now() - start) / 1000)} s)`);
  }, PROGRESS_MILLISECONDS);
  return work.finally(() => clearInterval(timer));
}

/**
 * Runs the given turbo tasks and their dependencies. The calling script must be started through
 * `pnpm exec`, which puts pnpm on the PATH for turbo.
 */
export function runTurbo(tasks: readonly string[]): Promise<Outcome> {
  const turbo = ['node_modules/turbo/bin/turbo', 'run', '--output-logs=errors-only'];
  return runNode([...turbo, ...tasks], { TURBO_TELEMETRY_DISABLED: '1' });
}

function exitIfFailed({ ok, output }: Outcome): void {
  if (ok) return;
  console.error(output);
  process.exit(1);
}

/**
 * Installs the dependencies of the workspace packages that pnpm's `filters` select, or of all
 * packages if there are no filters.
 */
export async function install(filters: readonly string[]): Promise<void> {
  const npm = process.env.npm_execpath ?? '';
  exitIfFailed(await runNode([npm, 'run', '-s', 'setup', '--', ...filters]));
}

/**
 * Looks for the compilers that the named packages need. Returns a message with one line for each
 * build that will be skipped because its compiler is missing.
 */
async function surveyCompilers(names: readonly string[]): Promise<string> {
  const needsCuda = names.includes('cuda-native') || names.includes('ptx-sim');
  if (!needsCuda && !names.includes('cpu-native')) return '';
  const flags = needsCuda ? [] : ['--without-cuda'];
  const survey = await runNode(['--import', 'tsx', SURVEY, ...flags]);
  exitIfFailed(survey);
  return survey.output;
}

function tasksOf(names: readonly string[], ...tasks: string[]): string[] {
  return tasks.flatMap((task) => names.map((name) => `@softmax/${name}#${task}`));
}

/**
 * Builds packages early and silently, to fill turbo's cache. Failures are ignored here,
 * because `build` is called for the same packages later, and it repeats the failed tasks and
 * reports their errors.
 */
export async function buildAhead(names: readonly string[]): Promise<void> {
  await surveyCompilers(names);
  await runTurbo(['--continue=dependencies-successful', ...tasksOf(names, 'native', 'build')]);
}

export interface BuildOptions {
  /** Additional turbo tasks to run, such as `@softmax/bench#native`. */
  readonly tasks?: readonly string[];
  /**
   * Whether to continue when native code fails to compile. An install on a user's machine must
   * continue, because the backends without native code still work.
   */
  readonly isNativeOptional?: boolean;
}

/**
 * Builds the named packages, such as `core` for `@softmax/core`, and exits the process on failure.
 */
export async function build(names: readonly string[], options: BuildOptions = {}): Promise<void> {
  process.stderr.write(await surveyCompilers(names));
  const tasks = [...tasksOf(names, 'native', 'build'), ...(options.tasks ?? [])];
  const flags = options.isNativeOptional ? ['--continue=dependencies-successful'] : [];
  const outcome = await withProgress(
    `Building ${names.join(', ')}`,
    runTurbo([...flags, ...tasks]),
  );
  if (outcome.ok || !options.isNativeOptional) return exitIfFailed(outcome);
  exitIfFailed(await runTurbo(tasks.filter((task) => !task.endsWith('#native'))));
  console.error(`${outcome.output}\nGoing on without the native code that did not compile above.`);
}
