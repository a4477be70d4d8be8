// Runs before turbo, which hashes the file written here: a build that was skipped for want of a
// compiler is then not replayed once there is one. It also says what will be skipped, because turbo
// hides the output of builds that succeed.

import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { COMPILERS, findCompiler, missingCompilers } from './compilers.js';

const versions = COMPILERS.map((name) => {
  const path = findCompiler(name);
  return path && spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout;
});
const folder = new URL('../generated/', import.meta.url);
mkdirSync(folder, { recursive: true });
writeFileSync(
  new URL('compilers.json', folder),
  `${JSON.stringify([process.platform, process.arch, ...versions])}\n`,
);

const skipped = missingCompilers('the CUDA kernels and addon', ['g++', 'nvcc']);
if (skipped !== undefined) console.error(skipped);
