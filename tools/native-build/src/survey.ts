// Records which compilers this machine has. It runs before turbo, which includes the files written
// here in its cache keys, so a build that was skipped for lack of a compiler runs again once one is
// installed.
//
// It also prints what will be skipped, because turbo hides the output of tasks that succeed. With
// `--without-cuda` it looks only for a C++ compiler.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from '@softmax/setup/programs';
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
