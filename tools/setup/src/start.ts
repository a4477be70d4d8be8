// The script behind `npm start`, which sets up and runs a short benchmark. The backends' build
// tools are already installed when it starts. Most of the remaining download is the other
// libraries that the benchmark compares against (its peers), so the backends are built while
// those libraries download.

import { spawnSync } from 'node:child_process';
import { findProgram } from './programs.js';
import { buildAhead, install, withProgress } from './tasks.js';

const flags: string[] = process.argv.slice(2);
// With no command-line flags, the CPU kernels are compiled only for this CPU's instruction set, to
// save time. The whole workspace is installed if there are flags, which can select any backend, or
// if the machine has an NVIDIA GPU, because the default run then includes CUDA.
if (flags.length === 0) process.env.SOFTMAX_INSTRUCTION_SETS ??= 'host';
const needsEverything: boolean = flags.length > 0 || findProgram('nvidia-smi') !== undefined;

await withProgress(
  "Installing the benchmark's peers, and building cpu-native and wasm-simd",
  Promise.all([
    install(needsEverything ? [] : ['--filter', '@softmax/bench']),
    buildAhead(['cpu-native', 'wasm-simd']),
  ]),
);

const bench = ['--import', 'tsx', 'apps/bench/scripts/run.ts', '--preset', 'tour', ...flags];
process.exitCode = spawnSync(process.execPath, bench, { stdio: 'inherit' }).status ?? 1;
