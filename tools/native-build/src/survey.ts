// Runs before turbo, which hashes the files written here: a build that was skipped for want of a
// compiler is then not replayed once there is one. It also says what will be skipped, because turbo
// hides the output of builds that succeed. With `--without-cuda` it looks at C++ compilers alone.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from './compile.js';
import { cudaToolkit } from './cuda.js';
import { versionOf } from './probe.js';
import { hostToolchain } from './toolchain.js';

const FOLDER: string = join(import.meta.dirname, '../generated');

function record<Tools extends object>(
  file: string,
  whatNeedsIt: string,
  tools: Tools | string,
  commandsOf: (tools: Tools) => Command[],
): void {
  if (typeof tools === 'string') console.error(`Skipping ${whatNeedsIt}: ${tools}.`);
  const compilers = typeof tools === 'string' ? [] : commandsOf(tools);
  const facts = [process.platform, process.arch, compilers, compilers.map(versionOf)];
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, file), `${JSON.stringify(facts)}\n`);
}

record('cpp.json', 'cpu-native', hostToolchain(), ({ command }) => [command]);
if (!process.argv.includes('--without-cuda')) {
  const skipped = "cuda-native, its simulator and the benchmark's CUDA kernels";
  record('cuda.json', skipped, cudaToolkit(), ({ nvcc, host }) => [nvcc, host.command]);
}
