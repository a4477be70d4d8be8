// Builds everything in src/generated: the code that writes and reads the job (the struct of
// parameters that the kernels are given), the compiled kernels, and the bundled worker. All of it
// is plain JavaScript, so a user's bundler needs no setup. The script also writes
// dist/softmax.wasm, for `wasmSimd({ module })`.

import { createHash } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { ASSEMBLYSCRIPT, generateJob } from '@softmax/codegen';
import asc from 'assemblyscript/asc';
import type { Transform } from 'assemblyscript/transform';
import { build } from 'esbuild';
import { DESCRIPTION } from './job.js';
import { makePatch } from './make-patch.js';

const ROOT = resolve(import.meta.dirname, '..');

const FLAGS = [
  ...['--optimizeLevel', '3', '--shrinkLevel', '0', '--noAssert'],
  ...['--runtime', 'stub', '--use', 'abort='],
  // Warning 112 is about v128 arguments, which are a problem only in functions that JavaScript
  // calls.
  ...['--disableWarning', '112'],
  ...['--importMemory', '--noExportMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
];

/**
 * Reads a source file for the compiler. Biome cannot parse a decorator on a function, so the source
 * writes `@inline` as a comment, and this function turns it back into a decorator.
 */
async function readSource(name: string, folder: string): Promise<string | null> {
  const text = await readFile(resolve(folder, name), 'utf8').catch(() => null);
  return text?.replace(/^\/\/ @inline$/gm, '@inline') ?? null;
}

/**
 * The kernels get a separate loop for each type and formula by inlining functions with constant
 * arguments. This transform folds those constants first. Otherwise the optimiser merges the copies
 * into one loop that tests those arguments on every iteration.
 */
const FOLD_CONSTANTS = {
  afterCompile(module: { runPasses(passes: string[]): void }): void {
    const round = ['precompute-propagate', 'vacuum', 'dce', 'remove-unused-brs'];
    module.runPasses([...round, ...round]);
  },
} as unknown as Transform;

async function compile(features: string): Promise<Buffer> {
  let binary = Buffer.alloc(0);
  const { error, stderr } = await asc.main(
    ['src/kernels/index.ts', '--baseDir', ROOT, '-o', 'out.wasm', '--enable', features, ...FLAGS],
    {
      readFile: readSource,
      transforms: [FOLD_CONSTANTS],
      writeFile(_name, contents): void {
        binary = Buffer.from(contents);
      },
    },
  );
  const messages = stderr.toString();
  if (error || messages !== '')
    throw new Error(`The kernels did not compile cleanly.\n${messages}`);
  return binary;
}

/**
 * Returns the offset of the flags byte of the module's memory import. Setting one bit in that byte
 * makes the same binary accept a shared memory.
 */
function memoryFlagsOffset(binary: Buffer): number {
  const name = Buffer.from('\x03env\x06memory\x02', 'latin1');
  const offset = binary.indexOf(name) + name.length;
  if (offset < name.length || binary[offset] !== 1) throw new Error('No memory import was found.');
  return offset;
}

/**
 * Returns TypeScript source that holds the SIMD128 build, and the relaxed build as a patch to it.
 * The bytes are in hexadecimal, which gzips a quarter smaller than base64, because equal bytes
 * always give equal text.
 */
function declareBuilds(simd128: Buffer, relaxed: Buffer): string {
  const { steps, added } = makePatch(simd128, relaxed);
  const whole = { hex: simd128.toString('hex'), memoryFlags: memoryFlagsOffset(simd128) };
  const patch = {
    hex: Buffer.from(added).toString('hex'),
    memoryFlags: memoryFlagsOffset(relaxed),
    steps,
  };
  const fields = 'hex: string; memoryFlags: number';
  return (
    `export const SIMD128: { ${fields} } = ${JSON.stringify(whole)};\n` +
    `export const RELAXED: { ${fields}; steps: number[] } = ${JSON.stringify(patch)};\n`
  );
}

/**
 * Encodes an empty WebAssembly custom section. `name` must be short, so that each size fits in one
 * byte.
 */
function customSection(name: string): Buffer {
  return Buffer.from([0, name.length + 1, name.length, ...Buffer.from(name)]);
}

generateJob(new URL('../src/generated/', import.meta.url), ASSEMBLYSCRIPT, DESCRIPTION);
const worker = await build({
  entryPoints: [resolve(ROOT, 'src/threads/worker.ts')],
  bundle: true,
  minify: true,
  write: false,
});
const simd128 = await compile('simd');
// Kernels of another version would misread the job, so the .wasm file gets a custom section named
// after its hash. `wasmSimd({ module })` checks for that section.
const mark = `softmax-${createHash('sha256').update(simd128).digest('hex').slice(0, 16)}`;
const kernels =
  declareBuilds(simd128, await compile('simd,relaxed-simd')) +
  `export const MODULE_MARK: string = '${mark}';\n`;

await mkdir(resolve(ROOT, 'dist'), { recursive: true });
await writeFile(resolve(ROOT, 'dist/softmax.wasm'), Buffer.concat([simd128, customSection(mark)]));
await writeFile(resolve(ROOT, 'src/generated/kernels.ts'), kernels);
await writeFile(
  resolve(ROOT, 'src/generated/worker.ts'),
  `export const WORKER_SOURCE: string = ${JSON.stringify(worker.outputFiles[0].text)};\n`,
);
