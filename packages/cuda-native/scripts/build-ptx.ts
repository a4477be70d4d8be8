// Compiles each `.cu` file of `src/kernels` to a PTX module in `dist/kernels`.

import { mkdirSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { compile, cudaToolkit, PTX_FLAGS, runBuildStep } from '@softmax/native-build';

const SOURCES: string = join(import.meta.dirname, '../src');
const KERNELS: string = join(SOURCES, 'kernels');
const OUT: string = join(import.meta.dirname, '../dist/kernels');

await runBuildStep('PTX', cudaToolkit(), ({ nvcc }) => {
  mkdirSync(OUT, { recursive: true });
  const flags = [...PTX_FLAGS, '--fmad=false', '-I', SOURCES, '-I', KERNELS];
  const builds = readdirSync(KERNELS, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.cu'))
    .map((file) => {
      const ptx = join(OUT, `${basename(file, '.cu')}.ptx`);
      return compile([...nvcc, ...flags, join(KERNELS, file), '-o', ptx]);
    });
  return Promise.all(builds);
});
