// Chooses the CUDA toolkit, and the C++ compiler that goes with it.

import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findPrograms } from '@softmax/setup/programs';
import type { Command } from './compile.js';
import { compiles, versionOf } from './probe.js';
import { hostToolchain, type Toolchain, workingToolchains } from './toolchain.js';

export interface CudaToolkit {
  /** nvcc, told which C++ compiler to use. */
  readonly nvcc: Command;
  readonly host: Toolchain;
  /** The folder of `ptxas` and `fatbinary`, which need not be on the PATH. */
  readonly programFolder: string;
  /** The folder of `cuda.h`. */
  readonly includeFolder: string;
}

const OLDEST_RELEASE = 13;
const ADVICE = `install CUDA ${OLDEST_RELEASE}'s toolkit and put its nvcc on the PATH`;

/** Machine code also runs on later minor versions: sm_80 on sm_86 and sm_89, sm_100 on sm_103. */
const SHIPPED_ARCHITECTURES: readonly number[] = [75, 80, 90, 100, 120];

/**
 * The GPUs to assemble machine code for. The simulator runs PTX, so the quick checks ask only for
 * the two oldest, which between them cover both forms of that PTX.
 */
export const CUDA_ARCHITECTURES: readonly number[] =
  process.env.SOFTMAX_CUDA_ARCHITECTURES === 'oldest'
    ? SHIPPED_ARCHITECTURES.slice(0, 2)
    : SHIPPED_ARCHITECTURES;

/** nvcc compiles to PTX for the oldest GPU, and later ones run that too. */
export const PTX_FLAGS: Command = [
  '-ptx',
  `-arch=compute_${SHIPPED_ARCHITECTURES[0]}`,
  '-std=c++17',
];

/** nvcc is asked for its folders, since what is on the PATH may be a link or a wrapper. */
function toolkitOf(path: string, host: Toolchain): CudaToolkit | undefined {
  // nvcc takes one program and no arguments, which leaves out Zig and a launcher such as ccache.
  if (host.command.length > 1) return undefined;
  const nvcc = [path, '-ccbin', host.command[0]];
  if (!compiles(nvcc, PTX_FLAGS, 'probe.cu', '__global__ void probe() {}\n')) return undefined;

  const dryRun = [...nvcc.slice(1), '--dryrun', '-E', '-x', 'cu', '/dev/null'];
  const { stderr } = spawnSync(path, dryRun, { encoding: 'utf8' });
  const named = [...stderr.matchAll(/"-I([^"]+)"/g)].map(([, folder]) => folder);
  const includeFolder = [...named, '/usr/include'].find((at) => existsSync(join(at, 'cuda.h')));
  const ptxas = join(/_HERE_=(.*)/.exec(stderr)?.[1] ?? dirname(path), 'ptxas');
  if (includeFolder === undefined || !existsSync(ptxas)) return undefined;
  return { nvcc, host, includeFolder, programFolder: dirname(realpathSync(ptxas)) };
}

/** The first nvcc on the PATH that works. A string says why there is none. */
export function cudaToolkit(): CudaToolkit | string {
  if (process.platform !== 'linux') return 'CUDA is only built on Linux';
  let problem = `there is no nvcc; ${ADVICE}`;
  for (const path of findPrograms('nvcc')) {
    const release = /release (\d+\.\d+)/.exec(versionOf([path]))?.[1];
    if (Number(release) < OLDEST_RELEASE) {
      problem = `nvcc ${release} is too old; ${ADVICE}`;
      continue;
    }
    for (const host of workingToolchains()) {
      const toolkit = toolkitOf(path, host);
      if (toolkit) return toolkit;
    }
    const host = hostToolchain();
    if (typeof host === 'string') return host;
    problem = `${path} failed a test compile; install the whole toolkit and a g++ that it supports`;
  }
  return problem;
}
