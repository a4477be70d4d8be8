// Finds a working CUDA toolkit, and a host C++ compiler that its nvcc accepts.

import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from '@softmax/setup/programs';
import { findPrograms } from '@softmax/setup/programs';
import { compiles, versionOf } from './probe.js';
import { hostToolchain, type Toolchain, workingToolchains } from './toolchain.js';

export interface CudaToolkit {
  /** The command that runs nvcc, including the `-ccbin` flag that selects the host compiler. */
  readonly nvcc: Command;
  readonly host: Toolchain;
  /** The folder that holds `ptxas` and `fatbinary`, which may not be on the PATH. */
  readonly programFolder: string;
  /** The folder that holds `cuda.h`. */
  readonly includeFolder: string;
}

const OLDEST_RELEASE = 13;
const ADVICE = `install CUDA ${OLDEST_RELEASE}'s toolkit and put its nvcc on the PATH`;

/**
 * The GPU architectures that the published CUDA backend has machine code for. Machine code also
 * runs on later minor versions, so sm_80 covers sm_86 and sm_89, and sm_100 covers sm_103.
 */
const SHIPPED_ARCHITECTURES: readonly number[] = [75, 80, 90, 100, 120];

/**
 * The GPU architectures to assemble machine code for in this build. The tests run PTX on a
 * simulator and need no machine code, so to save time they ask for only the two oldest. Our PTX
 * has one variant for sm_75 and one for sm_80 and later, so those two architectures check that
 * both variants assemble.
 */
export const CUDA_ARCHITECTURES: readonly number[] =
  process.env.SOFTMAX_CUDA_ARCHITECTURES === 'oldest'
    ? SHIPPED_ARCHITECTURES.slice(0, 2)
    : SHIPPED_ARCHITECTURES;

/**
 * The flags with which nvcc compiles to PTX. They target the oldest supported GPU, because newer
 * GPUs can run that PTX too.
 */
export const PTX_FLAGS: Command = [
  '-ptx',
  `-arch=compute_${SHIPPED_ARCHITECTURES[0]}`,
  '-std=c++17',
];

/**
 * Describes the toolkit of the nvcc at `path`, or returns `undefined` if it does not work with
 * `host`. The toolkit's folders are read from nvcc's `--dryrun` output, because `path` may be a
 * link or a wrapper script that lives elsewhere.
 */
function toolkitOf(path: string, host: Toolchain): CudaToolkit | undefined {
  // `-ccbin` takes a single program with no arguments, so `zig c++` and `ccache g++` cannot be
  // used.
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

/**
 * Returns the toolkit of the first working nvcc on the PATH, or a string that explains why there is
 * none.
 */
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
