// Runs the README's commands on machines with other compilers than this one's. Each command starts
// from the last commit with nothing built, and is run by a user who is not root.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { canRun, findProgram } from '@softmax/setup/programs';
import { writeConsumer } from './consumer.js';
import {
  copyOldNvcc,
  createMachine,
  findCompiler,
  type Machine,
  type Programs,
} from './machine.js';
import { check, throwIfAny } from './report.js';

interface Scenario {
  programs(scratch: string): Programs;
  readonly checks: Readonly<Record<string, (machine: Machine) => void>>;
}

function expectLines(output: string, patterns: readonly RegExp[]): void {
  const missing = patterns.filter((pattern) => !pattern.test(output));
  throwIfAny(missing.map((pattern) => `Nothing matches ${pattern} in:\n${output}`));
}

/** Runs the tour, whose table must have a column for each of `backends` and for no other. */
function start(backends: readonly string[], ...lines: RegExp[]): (machine: Machine) => void {
  return ({ clone, shell }) => {
    const output = shell(clone, 'npm start');
    expectLines(output, lines);
    const heading = /^ +shape .*/m.exec(output)?.[0] ?? '';
    const timed = ['cpu-native', 'wasm-simd'].filter((name) => heading.includes(name));
    if (timed.join() !== backends.join()) throw new Error(`It timed [${timed}]:\n${output}`);
  };
}

const PRINT_BACKEND = `import { createEngine } from '@softmax/core';
import { cpuNative } from '@softmax/cpu-native';
import { wasmSimd } from '@softmax/wasm-simd';
import '@softmax/webgpu';
console.log((await createEngine([cpuNative(), wasmSimd()])).info.name);
`;

/** Installs from the clone's URL, runs the README's example, and asks which backend opens. */
function installFromGit(backend: string): (machine: Machine) => void {
  return ({ clone, project, shell }) => {
    shell(project, `npm install --no-audit git+${pathToFileURL(clone)}`);
    writeConsumer(project);
    writeFileSync(join(project, 'backend.js'), PRINT_BACKEND);
    const output = shell(project, 'node src/readme.js && node backend.js');
    expectLines(output, [new RegExp(`^${backend}$`, 'm')]);
  };
}

const BOTH: readonly string[] = ['cpu-native', 'wasm-simd'];

const SCENARIOS: Readonly<Record<string, Scenario>> = {
  'no-compiler': {
    programs: () => ({}),
    checks: {
      'npm start': start(['wasm-simd'], /^Skipping cpu-native: .*install g\+\+/m),
      'git URL': installFromGit('wasm-simd'),
    },
  },
  // As on Ubuntu 22.04 with a GPU. Without `nvidia-smi`, the tour would not look for nvcc.
  'gcc-11-old-nvcc': {
    programs: (scratch) => ({
      'g++': findCompiler('g++-11'),
      nvcc: copyOldNvcc(scratch),
      'nvidia-smi': findProgram('true'),
    }),
    checks: {
      'npm start': start(BOTH, /^Skipping cuda-native.*nvcc 12\.4 is too old; install/m),
      'git URL': installFromGit('cpu-native'),
      'the build of the simulator and the CUDA kernels': ({ clone, shell }) => {
        const tasks = ['cuda-native', 'ptx-sim', 'bench'].map((name) => `@softmax/${name}#native`);
        shell(clone, `npm run -s turbo -- ${tasks.join(' ')}`);
      },
    },
  },
  // The search has to pass over a g++ that fails, and to find clang under its versioned name.
  clang: {
    programs: () => ({ 'g++': findProgram('false'), 'clang++-14': findCompiler('clang++-14') }),
    checks: { 'npm start': start(BOTH), 'git URL': installFromGit('cpu-native') },
  },
  'no-nvcc': {
    programs: () => ({
      'g++': findCompiler('g++'),
      gcc: findCompiler('gcc'),
      cc: findCompiler('cc'),
    }),
    checks: {
      'npm test': ({ clone, shell }) =>
        expectLines(shell(clone, 'npm test'), [
          /^Skipping cuda-native.*there is no nvcc; install/m,
          /CUDA kernels \(nvcc\) is missing, .* DID NOT RUN/,
          /PTX simulator .* is missing, .* DID NOT RUN/,
        ]),
    },
  },
};

/** Runs the scenarios that are named, or else all of them. */
export async function checkToolchains(
  names: readonly string[] = Object.keys(SCENARIOS),
): Promise<void> {
  const unknown = names.filter((name) => !Object.hasOwn(SCENARIOS, name));
  const known = Object.keys(SCENARIOS).join(', ');
  throwIfAny(unknown.map((name) => `There is no scenario '${name}'. Choose from ${known}.`));
  if (!canRun('Linux, for the other toolchains,', process.platform === 'linux')) return;

  const scratch = mkdtempSync(join(tmpdir(), 'softmax-toolchains-'));
  for (const name of names) {
    const programs = SCENARIOS[name].programs(scratch);
    const isComplete = Object.entries(programs).every(([program, path]) =>
      canRun(`The ${program} of the scenario ${name}`, path),
    );
    if (!isComplete) continue;
    const machine = createMachine(scratch, name, programs);
    for (const [command, body] of Object.entries(SCENARIOS[name].checks)) {
      await check(`${name}, not as root: ${command}`, () => body(machine));
    }
  }
  if (process.exitCode) console.log(`The machines are kept in ${scratch}.`);
  else rmSync(scratch, { recursive: true });
}
