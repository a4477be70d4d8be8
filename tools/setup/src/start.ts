// `npm start`. The packages that the backends are built with are installed by now. The benchmark's
// peers are most of the download, so the backends are built while those arrive.

import { spawnSync } from 'node:child_process';
import { findProgram } from './programs.js';
import { buildAhead, install, withProgress } from './tasks.js';

const flags: string[] = process.argv.slice(2);
// Flags can ask for any backend or instruction set, and the tour includes an NVIDIA GPU if it finds one.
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
