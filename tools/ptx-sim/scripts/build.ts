// Builds the simulator's three binaries: the stand-in CUDA driver `libcuda.so.1`, the Node addon
// that calls it, and a stand-in for cuDNN.

import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type CudaToolkit, compile, cudaToolkit, runBuildStep } from '@softmax/native-build';

const NATIVE: string = join(import.meta.dirname, '../native');
const DIST: string = join(import.meta.dirname, '../dist');
const OBJECTS: string = join(import.meta.dirname, '../node_modules/.cache/objects');

const FLAGS: readonly string[] = [
  ...['-std=c++17', '-Wall', '-Wextra', '-fPIC', '-pipe'],
  // Clang would warn about `#pragma GCC ivdep`. Ignoring that pragma is harmless, because it only
  // helps loops to vectorise.
  '-Wno-unknown-pragmas',
];
const DRIVER_FLAGS: readonly string[] = [
  // The simulator reads a register's bytes as whichever type an instruction names, and PTX's signed
  // integers wrap on overflow.
  '-fno-strict-aliasing',
  '-fwrapv',
  // These flags let float loops vectorise without changing IEEE results: multiplies and adds are
  // not fused, and only `errno` and the exception flags are given up.
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fno-semantic-interposition',
  '-march=native',
];
/**
 * Matches the sources that run for every simulated instruction, which are built with -O3. The other
 * sources run once per kernel or API call, so they use -O1 to shorten the build.
 */
const HOT_SOURCES: RegExp = /^(machine|instructions)\/(?!decoder)/;

async function build({ host, includeFolder }: CudaToolkit): Promise<void> {
  const make = async (output: string, ...args: string[]): Promise<string> => {
    mkdirSync(dirname(output), { recursive: true });
    // The output is written under a temporary name and then renamed, so that a running process
    // never loads a half-written file.
    const unfinished = `${output}.${process.pid}`;
    await compile([...host.command, ...FLAGS, ...args, '-o', unfinished], NATIVE);
    renameSync(unfinished, output);
    return output;
  };

  const objects = readdirSync(NATIVE, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.cc') && file.includes('/'))
    .map((source) => {
      const flags = [
        ...DRIVER_FLAGS,
        HOT_SOURCES.test(source) ? '-O3' : '-O1',
        '-isystem',
        includeFolder,
      ];
      return make(join(OBJECTS, `${source}.o`), ...flags, '-I.', '-c', source);
    });
  const linking = '-Wl,-soname,libcuda.so.1,--version-script=exports.map,-Bsymbolic,-z,nodelete';
  const driver = join(DIST, 'libcuda.so.1');
  await make(driver, '-shared', '-pthread', linking, ...(await Promise.all(objects)));

  const nodeHeaders: string = createRequire(import.meta.url)('node-api-headers').include_dir;
  // The stand-in for cuDNN goes in a separate folder, so that only a test that adds this folder to
  // its library path finds it.
  const cudnn = join(DIST, 'cudnn/libcudnn.so.9');
  await Promise.all([
    make(join(DIST, 'bridge.node'), '-shared', `-I${nodeHeaders}`, 'bridge.cc', '-ldl'),
    make(cudnn, '-shared', '-isystem', includeFolder, 'cudnn.cc', driver),
  ]);
}

await runBuildStep('simulator', cudaToolkit(), build);
