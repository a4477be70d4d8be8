// Describes how `npm run check` runs the conformance suite, the test cases that every backend must
// pass, on each backend. On Linux no GPU is needed, because WebGPU runs on SwiftShader, a software
// Vulkan driver, and CUDA on this repository's PTX simulator.

import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter } from 'node:path';
import { findSwiftShader } from '@softmax/setup/programs';
import { runNode } from '@softmax/setup/tasks';

export interface BackendCheck {
  /**
   * The conformance suite runs once with each list of flags. The flags select subsets of the cases
   * that take about the same time on every backend.
   */
  readonly runs: readonly (readonly string[])[];
  readonly maxElements: number;
  /** Flags for the Node process that runs the conformance suite. */
  readonly nodeFlags?: readonly string[];
  /** Other workspace packages that must be built before this backend can run. */
  readonly packages?: readonly string[];
  /** What the backend requires, for the message that is printed when it cannot run. */
  readonly needs: string;
  /**
   * Returns the environment variables that the backend needs, or `undefined` if it cannot run on
   * this machine. It is called after the build.
   */
  environment(): Promise<NodeJS.ProcessEnv | undefined>;
}

const ON_ONE_STRATEGY = ['faults', 'options', 'logSumExp', 'crossEntropy', 'topK', 'sample'];

function filters(words: string, ...groups: string[]): string[] {
  return groups.flatMap((group) => ['--filter', `${group}: ${words}`]);
}

/**
 * Returns whether this machine has a WebGPU adapter. It asks Dawn, Node's WebGPU implementation,
 * directly, so that a bug in our backend is not mistaken for a missing adapter.
 */
async function hasAdapter(): Promise<boolean> {
  const dawn = JSON.stringify(import.meta.resolve('webgpu'));
  const probe = `const gpu = (await import(${dawn})).create([]);
    process.exit((await gpu.requestAdapter()) ? 0 : 1);`;
  return (await runNode(['--input-type=module', '--eval', probe])).ok;
}

export const BACKENDS: Readonly<Record<string, BackendCheck>> = {
  webgpu: {
    // Compiling shaders takes nearly all of the time on SwiftShader, so each run selects cases that
    // use the same few shaders.
    runs: [
      ['--shard', '1/13', ...filters('float32 softmax', 'widths', 'axes')],
      ['--shard', '1/47', '--strategy', 'streaming', ...filters('float32', ...ON_ONE_STRATEGY)],
    ],
    maxElements: 2 ** 12,
    nodeFlags: ['--import', 'tsx', '--import', import.meta.resolve('@softmax/setup/dawn-polling')],
    needs: process.platform === 'linux' ? "Chromium's SwiftShader" : 'a WebGPU adapter',
    async environment() {
      // On macOS and Windows, Dawn uses Metal or Direct3D, so SwiftShader's Vulkan driver cannot
      // stand in for a GPU.
      if (process.platform !== 'linux') return (await hasAdapter()) ? {} : undefined;
      const { XDG_RUNTIME_DIR = tmpdir() } = process.env;
      const manifest = findSwiftShader();
      return manifest ? { VK_ICD_FILENAMES: manifest, XDG_RUNTIME_DIR } : undefined;
    },
  },
  'cuda-native': {
    runs: [['--shard', '1/13']],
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
    runs: [['--quick']],
    maxElements: 2 ** 14,
    needs: 'a compiler for its addon',
    environment: async () => (existsSync('packages/cpu-native/dist/native') ? {} : undefined),
  },
  'wasm-simd': {
    runs: [['--quick']],
    maxElements: 2 ** 14,
    needs: 'Node',
    environment: async () => ({}),
  },
};
