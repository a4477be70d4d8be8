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

function exitIfFailed({ ok, output }: Outcome): void {
  if (ok) return;
  console.error(output);
  process.exit(1);
}

/** Installs the dependencies of the packages that pnpm's `filters` choose, or of all. */
export async function install(filters: readonly string[]): Promise<void> {
  const npm = process.env.npm_execpath ?? '';
  exitIfFailed(await runNode([npm, 'run', '-s', 'setup', '--', ...filters]));
}

/** Finds the compilers that the named packages need. Gives a line for any that is missing. */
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

/** Fills turbo's cache in silence. The `build` that follows repeats and reports whatever failed. */
export async function buildAhead(names: readonly string[]): Promise<void> {
  await surveyCompilers(names);
  await runTurbo(['--continue=dependencies-successful', ...tasksOf(names, 'native', 'build')]);
}

export interface BuildOptions {
  /** Further tasks of turbo's. */
  readonly tasks?: readonly string[];
  /** Whether to go on without native code that does not compile, as a user's set-up must. */
  readonly isNativeOptional?: boolean;
}

/** Builds packages, named without their scope, and ends the process if that fails. */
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
