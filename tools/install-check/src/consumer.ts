// Copies sample user programs into a project where the packages are installed, and runs and
// type-checks them there.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConformanceReport } from '@softmax/conformance';
import type { Command } from '@softmax/setup/programs';
import { ROOT } from '@softmax/setup/workspace';
import { transformSync } from 'esbuild';
import { installedFolder } from './install.js';
import { run } from './run.js';

const CONSUMER = join(import.meta.dirname, '../consumer');

/**
 * These flags make `softmax-conformance`, the command that tests a backend, run only a few of its
 * test cases. That is enough to show that the installed command can find and run a backend, and the
 * whole suite runs in other tests.
 */
const SELECTION: readonly string[] = ['--filter', 'faults: float32', '--max-elements', '600'];

export function readmeExample(): string {
  const example = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  if (example === null) throw new Error('README.md has no TypeScript example.');
  return example[1];
}

/**
 * Writes the README's example and the files of the `consumer` folder to the project's `src` folder,
 * both as TypeScript and compiled to JavaScript.
 */
export function writeConsumer(project: string): void {
  const sources = readdirSync(CONSUMER).map((file) => [
    file,
    readFileSync(join(CONSUMER, file), 'utf8'),
  ]);
  mkdirSync(join(project, 'src'));
  for (const [file, source] of [...sources, ['readme.ts', readmeExample()]]) {
    const { code } = transformSync(source, { loader: 'ts', target: 'es2022' });
    writeFileSync(join(project, 'src', file), source);
    writeFileSync(join(project, 'src', file.replace(/ts$/, 'js')), code);
  }
}

function conformance(project: string, command: Command, backend: string): string {
  const output = run(project, command, `@softmax/${backend}`, '--json', ...SELECTION);
  const { ok, cases }: ConformanceReport = JSON.parse(output);
  if (!ok || cases.passed === 0) throw new Error(output);
  return `${cases.passed} cases`;
}

/**
 * Runs the README's example, and then `softmax-conformance` through the link that the package
 * manager created in `node_modules/.bin`.
 */
export function runFirstSteps(project: string): string {
  run(project, [process.execPath, 'src/readme.js']);
  return conformance(
    project,
    [join(project, 'node_modules/.bin/softmax-conformance')],
    'wasm-simd',
  );
}

export function runInRuntime(project: string, runtime: Command): string {
  run(project, runtime, 'src/readme.js');
  run(project, runtime, 'src/require.cjs');
  const backends = run(project, runtime, 'src/server.js').trim();
  const command = join(installedFolder(project, 'conformance'), 'bin/softmax-conformance.js');
  return `${backends}; ${conformance(project, [...runtime, command], 'wasm-simd')}`;
}

/**
 * Type-checks the sample programs and the packages' declaration files in strict mode. No DOM, Node
 * or WebGPU types are loaded, so a declaration that depends on them fails.
 */
export function typeCheck(project: string, compiler: Command): void {
  writeFileSync(
    join(project, 'src/console.d.ts'),
    'declare const console: { log(...values: unknown[]): void };\n',
  );
  for (const [module, ...more] of [['nodenext', 'src/require.cts'], ['preserve']]) {
    const compilerOptions = {
      module,
      target: 'es2022',
      lib: ['es2022'],
      types: [],
      strict: true,
      exactOptionalPropertyTypes: true,
      noUncheckedIndexedAccess: true,
      skipLibCheck: false,
      noEmit: true,
    };
    const files = ['src/console.d.ts', 'src/readme.ts', 'src/types.ts', ...more];
    writeFileSync(join(project, 'strict.json'), JSON.stringify({ compilerOptions, files }));
    run(project, compiler, '--project', 'strict.json');
  }
}
