// How `npm run check` runs the conformance suite on each backend. None of them needs a GPU on Linux.

import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter } from 'node:path';
import { findSwiftShader } from '@softmax/setup/programs';
import { runNode } from '@softmax/setup/tasks';

export interface BackendCheck {
  /** The suite's flags for each run that the check makes. They even out the backends' times. */
  readonly shares: readonly (readonly string[])[];
  readonly maxElements: number;
  /** Node's own flags for those runs. */
  readonly nodeFlags?: readonly string[];
  /** Packages to build besides the backend. */
  readonly packages?: readonly string[];
  /** What to name when it cannot run. */
  readonly needs: string;
  /** Called after the build. Gives nothing where the backend cannot run. */
  environment(): Promise<NodeJS.ProcessEnv | undefined>;
}

const ON_ONE_STRATEGY = ['faults', 'options', 'logSumExp', 'crossEntropy', 'topK', 'sample'];

function filters(words: string, ...groups: string[]): string[] {
  return groups.flatMap((group) => ['--filter', `${group}: ${words}`]);
}

/** Asks Dawn itself, so that a fault in the backend cannot pass for a missing adapter. */
async function hasAdapter(): Promise<boolean> {
  const dawn = JSON.stringify(import.meta.resolve('webgpu'));
  const probe = `const gpu = (await import(${dawn})).create([]);
    process.exit((await gpu.requestAdapter()) ? 0 : 1);`;
  return (await runNode(['--input-type=module', '--eval', probe])).ok;
}

export const BACKENDS: Readonly<Record<string, BackendCheck>> = {
  webgpu: {
    // Compiling shaders takes nearly all the time, so these are cases that share theirs.
    shares: [
      ['--shard', '1/13', ...filters('float32 softmax', 'widths', 'axes')],
      ['--shard', '1/47', '--strategy', 'streaming', ...filters('float32', ...ON_ONE_STRATEGY)],
    ],
    maxElements: 2 ** 12,
    nodeFlags: ['--import', 'tsx', '--import', import.meta.resolve('@softmax/setup/dawn-polling')],
    needs: process.platform === 'linux' ? "Chromium's SwiftShader" : 'a WebGPU adapter',
    async environment() {
      // Dawn takes Metal or Direct3D there, not a Vulkan driver.
      if (process.platform !== 'linux') return (await hasAdapter()) ? {} : undefined;
      const { XDG_RUNTIME_DIR = tmpdir() } = process.env;
      const manifest = findSwiftShader();
      return manifest ? { VK_ICD_FILENAMES: manifest, XDG_RUNTIME_DIR } : undefined;
    },
  },
  'cuda-native': {
    shares: [['--shard', '1/13']],
    maxElements: 2 ** 12,
    packages: ['ptx-sim'],
    needs: 'Linux with a C++ compiler and CUDA 13',
    async environment() {
      const { isBuilt, libraryFolder } = await import('@softmax/ptx-sim');
      const folders = [libraryFolder, process.env.LD_LIBRARY_PATH].filter(Boolean);
      return isBuilt ? { LD_LIBRARY_PATH: folders.join(delimiter) } : undefined;
    },
  },
  'cpu-native': {
    shares: [['--quick']],
    maxElements: 2 ** 14,
    needs: 'a compiler for its addon',
    environment: async () => (existsSync('packages/cpu-native/dist/native') ? {} : undefined),
  },
  'wasm-simd': {
    shares: [['--quick']],
    maxElements: 2 ** 14,
    needs: 'Node',
    environment: async () => ({}),
  },
};
