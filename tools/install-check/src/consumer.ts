// Writes a newcomer's code into a project, and runs it there.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConformanceReport } from '@softmax/conformance';
import { transformSync } from 'esbuild';
import { installedFolder } from './install.js';
import { type Command, ROOT, run } from './run.js';

const CONSUMER = join(import.meta.dirname, '../consumer');

/** The suite has its own tests; this many cases show that the command finds and drives a backend. */
const SELECTION: readonly string[] = ['--filter', 'faults: float32', '--max-elements', '600'];

export function readmeExample(): string {
  const example = /^```ts\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  if (example === null) throw new Error('README.md has no TypeScript example.');
  return example[1];
}

/** Fills `src` with the README's example and the files of `consumer`, each also as JavaScript. */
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

/** Runs the README's example, and the command as the package manager linked it. */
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

/** Type-checks with no types of a host, and with the packages' own declarations checked too. */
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
