// The script behind `npm run check`. With no arguments it runs lint, the type check and a subset of
// the conformance suite, the test cases that every backend must pass. Given a backend's name, it
// runs only the suite, on that backend.

import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { CLANG_FORMAT, canRun, findProgram, isRequired } from '@softmax/setup/programs';
import { build, type Outcome, runNode, runTurbo, withProgress } from '@softmax/setup/tasks';
import { BACKENDS } from './backends.js';

const SUITE = 'packages/conformance/bin/softmax-conformance.js';
const WARNINGS = 'tools/native-build/src/check-warnings.ts';
const NAMES: string[] = Object.keys(BACKENDS);

type Step = readonly [name: string, run: () => Promise<Outcome>];

function buildBackends(names: readonly string[]): Promise<void> {
  // This builds for only the oldest GPU architectures, as `npm test` does, so either command can
  // reuse the other's cached build.
  process.env.SOFTMAX_CUDA_ARCHITECTURES ??= 'oldest';
  const simulators = names.flatMap((name) => BACKENDS[name].packages ?? []);
  return build([...names, ...simulators, 'conformance']);
}

function suiteArguments(name: string): string[] {
  const { nodeFlags = [], maxElements } = BACKENDS[name];
  return [...nodeFlags, SUITE, `packages/${name}`, '--max-elements', String(maxElements)];
}

/**
 * Runs the conformance suite on one backend. The words of `userArgs` before its first flag become a
 * `--filter`, which selects test cases by their ids. The user's flags are passed last, so they
 * override the defaults.
 */
async function checkOne(name: string, userArgs: readonly string[]): Promise<boolean> {
  await buildBackends([name]);
  const env = await BACKENDS[name].environment();
  if (!canRun(`For ${name}, ${BACKENDS[name].needs}`, env)) return false;
  const firstFlag = userArgs.findIndex((word) => word.startsWith('-'));
  const words = firstFlag < 0 ? userArgs : userArgs.slice(0, firstFlag);
  const filter = words.length > 0 ? ['--filter', words.join(' ')] : [];
  const args = [...suiteArguments(name), ...filter, ...userArgs.slice(words.length)];
  const options = { stdio: 'inherit', env: { ...process.env, ...env } } as const;
  return spawnSync(process.execPath, args, options).status === 0;
}

/**
 * Runs the steps in parallel, one per core, and returns whether all passed. Each step prints one
 * line, followed by its whole output if it failed.
 */
async function runSteps(waiting: Step[]): Promise<boolean> {
  let passed = true;
  const work = async (): Promise<void> => {
    for (let step = waiting.shift(); step !== undefined; step = waiting.shift()) {
      const [name, run] = step;
      const start = performance.now();
      const { ok, output } = await run();
      const seconds = ((performance.now() - start) / 1000).toFixed(0);
      const cases = /\d[\d,]* passed/.exec(output)?.[0];
      console.log(`${ok ? 'ok  ' : 'FAIL'}  ${name} (${cases ? `${cases}, ` : ''}${seconds} s)`);
      if (!ok) console.log(output);
      passed &&= ok;
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return passed;
}

async function checkAll(): Promise<boolean> {
  await buildBackends(NAMES);
  const steps: Step[] = [];
  const absent: string[] = [];
  for (const [name, { runs, environment }] of Object.entries(BACKENDS)) {
    const env = await environment();
    if (!env) absent.push(name);
    for (const flags of env ? runs : []) {
      steps.push([name, () => runNode([...suiteArguments(name), ...flags], env)]);
    }
  }
  steps.push(
    ['types', () => runTurbo(['typecheck'])],
    ['compiler warnings', () => runNode(['--import', 'tsx', WARNINGS])],
    ['lint', () => runNode([process.env.npm_execpath ?? '', 'run', '-s', 'lint'])],
  );
  const passed = await withProgress('Checking', runSteps(steps));
  // Skipped checks are reported last, so that the warnings do not scroll out of sight.
  canRun(CLANG_FORMAT, findProgram(CLANG_FORMAT), isRequired('clang-format'));
  for (const name of absent)
    canRun(`For ${name}, ${BACKENDS[name].needs}`, false, isRequired(name));
  return passed;
}

const [backend, ...userArgs] = process.argv.slice(2);
if (backend !== undefined && !NAMES.includes(backend)) {
  console.error(`Usage: npm run check -- [${NAMES.join(' | ')}] [words of a case's id] [flags]`);
  process.exit(2);
}
const allPassed = await (backend === undefined ? checkAll() : checkOne(backend, userArgs));
process.exitCode = allPassed ? 0 : 1;
