// Compiles the Node addon from `addon/`. It needs the CUDA toolkit only for the header cuda.h.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { cudaToolkit, runAddonBuild } from '@softmax/native-build';

const packageFolder = join(import.meta.dirname, '..');
const toolkit = cudaToolkit();

await runAddonBuild(
  ['linux-x64', 'linux-arm64', 'win32-x64'],
  ({ system }) => {
    if (typeof toolkit === 'string') throw new Error(`The addon needs cuda.h, but ${toolkit}.`);
    return {
      name: 'cuda-native',
      packageFolder,
      sources: readdirSync(join(packageFolder, 'addon'))
        .filter((file) => file.endsWith('.cc'))
        .map((file) => ({ path: join('addon', file) })),
      flags: ['-isystem', toolkit.includeFolder, '-I', 'src'],
      linkFlags: system === 'linux' ? ['-ldl'] : [],
    };
  },
  () => (typeof toolkit === 'string' ? toolkit : toolkit.host),
);
