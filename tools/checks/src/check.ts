// `npm run check`: lint, types and a share of each backend's cases, or one backend's cases alone.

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
  // As in `npm test`, so that the two share one build.
  process.env.SOFTMAX_CUDA_ARCHITECTURES ??= 'oldest';
  const simulators = names.flatMap((name) => BACKENDS[name].packages ?? []);
  return build([...names, ...simulators, 'conformance']);
}

function suiteArguments(name: string): string[] {
  const { nodeFlags = [], maxElements } = BACKENDS[name];
  return [...nodeFlags, SUITE, `packages/${name}`, '--max-elements', String(maxElements)];
}

/** The words before the first flag are a filter. The flags go to the suite, and so have the last word. */
async function checkOne(name: string, rest: readonly string[]): Promise<boolean> {
  await buildBackends([name]);
  const env = await BACKENDS[name].environment();
  if (!canRun(`For ${name}, ${BACKENDS[name].needs}`, env)) return false;
  const firstFlag = rest.findIndex((word) => word.startsWith('-'));
  const words = firstFlag < 0 ? rest : rest.slice(0, firstFlag);
  const filter = words.length > 0 ? ['--filter', words.join(' ')] : [];
  const args = [...suiteArguments(name), ...filter, ...rest.slice(words.length)];
  const options = { stdio: 'inherit', env: { ...process.env, ...env } } as const;
  return spawnSync(process.execPath, args, options).status === 0;
}

/** One step a core at a time. Each prints a line, and the whole of its output if it fails. */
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
  for (const [name, { shares, environment }] of Object.entries(BACKENDS)) {
    const env = await environment();
    if (!env) absent.push(name);
    for (const share of env ? shares : []) {
      steps.push([name, () => runNode([...suiteArguments(name), ...share], env)]);
    }
  }
  steps.push(
    ['types', () => runTurbo(['typecheck'])],
    ['compiler warnings', () => runNode(['--import', 'tsx', WARNINGS])],
    ['lint', () => runNode([process.env.npm_execpath ?? '', 'run', '-s', 'lint'])],
  );
  const passed = await withProgress('Checking', runSteps(steps));
  // Last, where it cannot scroll out of sight.
  canRun(CLANG_FORMAT, findProgram(CLANG_FORMAT), isRequired('clang-format'));
  for (const name of absent)
    canRun(`For ${name}, ${BACKENDS[name].needs}`, false, isRequired(name));
  return passed;
}

const [backend, ...rest] = process.argv.slice(2);
if (backend !== undefined && !NAMES.includes(backend)) {
  console.error(`Usage: npm run check -- [${NAMES.join(' | ')}] [words of a case's id] [flags]`);
  process.exit(2);
}
process.exitCode = (await (backend === undefined ? checkAll() : checkOne(backend, rest))) ? 0 : 1;
