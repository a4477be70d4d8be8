// Builds dist/libcuda.so.1, the addon that controls it, and a stand-in for cuDNN.

import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type CudaToolkit, compile, cudaToolkit, runBuildStep } from '@softmax/native-build';

const SCRIPT: string = fileURLToPath(import.meta.url);
const NATIVE: string = join(SCRIPT, '../../native');
const DIST: string = join(SCRIPT, '../../dist');
const OBJECTS: string = join(SCRIPT, '../../node_modules/.cache/objects');

const FLAGS: readonly string[] = [
  ...['-std=c++17', '-Wall', '-Wextra', '-fPIC', '-pipe'],
  // Clang does not know `#pragma GCC ivdep`, which only makes the loops faster.
  '-Wno-unknown-pragmas',
];
const SEMANTICS: readonly string[] = [
  // A register is read as whatever type an instruction names, and integers wrap.
  '-fno-strict-aliasing',
  '-fwrapv',
  // Results stay IEEE: nothing is fused, and only errno and exception flags are given up.
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fno-semantic-interposition',
  '-march=native',
];
/** The rest runs once a kernel or once a call, and is built for a short build. */
const HOT: RegExp = /^(machine|instructions)\/(?!decoder)/;

async function build({ host, includeFolder }: CudaToolkit): Promise<void> {
  const make = async (output: string, ...args: string[]): Promise<string> => {
    mkdirSync(dirname(output), { recursive: true });
    // Renamed into place, so that a running process never sees half a file.
    const unfinished = `${output}.${process.pid}`;
    await compile([...host.command, ...FLAGS, ...args, '-o', unfinished], NATIVE);
    renameSync(unfinished, output);
    return output;
  };

  const objects = readdirSync(NATIVE, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.cc') && file.includes('/'))
    .map((source) => {
      const flags = [...SEMANTICS, HOT.test(source) ? '-O3' : '-O1', '-isystem', includeFolder];
      return make(join(OBJECTS, `${source}.o`), ...flags, '-I.', '-c', source);
    });
  const linking = '-Wl,-soname,libcuda.so.1,--version-script=exports.map,-Bsymbolic,-z,nodelete';
  const driver = join(DIST, 'libcuda.so.1');
  await make(driver, '-shared', '-pthread', linking, ...(await Promise.all(objects)));

  const nodeHeaders: string = createRequire(SCRIPT)('node-api-headers').include_dir;
  // The stand-in for cuDNN has a folder of its own, so that only a test that asks for it finds it.
  const cudnn = join(DIST, 'cudnn/libcudnn.so.9');
  await Promise.all([
    make(join(DIST, 'bridge.node'), '-shared', `-I${nodeHeaders}`, 'bridge.cc', '-ldl'),
    make(cudnn, '-shared', '-isystem', includeFolder, 'cudnn.cc', driver),
  ]);
}

await runBuildStep('simulator', cudaToolkit(), build);
