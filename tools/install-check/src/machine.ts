// Imitates a new user's machine, with a PATH that has only the chosen compilers and a user who is
// not root.

import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { fetchFromConda } from '@softmax/setup/conda';
import type { Command } from '@softmax/setup/programs';
import { findPrograms } from '@softmax/setup/programs';
import { ROOT } from '@softmax/setup/workspace';
import { createProject } from './install.js';
import { run } from './run.js';

/** Maps a program's name on the imitated PATH to the path of the real program that it runs. */
export type Programs = Readonly<Record<string, string | undefined>>;

/**
 * Matches the compilers and GPU tools to leave off the imitated PATH, including names with a target
 * prefix or a version, such as `x86_64-linux-gnu-g++-12`.
 */
const HIDDEN = /(^|-)(cc|gcc|[cg]\+\+|clang(\+\+)?|zig|nvcc|nvidia-smi)(-[\d.]+)?$/;
/**
 * Matches the environment variables that are removed for the imitated user. They are the
 * developer's own settings, and some of them point to a build cache, which would let the build
 * under test be skipped.
 */
const UNSET = /^(CI|CXX|XDG_.*|SOFTMAX_.*|TURBO_CACHE_DIR|npm_config_(cache|userconfig))$/;
const NOBODY = 65534;

/**
 * Finds a real compiler on the PATH. A ccache link of the same name is skipped, because ccache
 * would search the imitated PATH for the compiler and not find it.
 */
export function findCompiler(name: string): string | undefined {
  return findPrograms(name).find((path) => basename(realpathSync(path)) !== 'ccache');
}

/**
 * Fetches CUDA 12.4's nvcc, which is too old to build our kernels. It is copied into the
 * temporary folder `scratch`, because the imitated user may not be able to read the download
 * cache inside this checkout.
 */
export function copyOldNvcc(scratch: string): string | undefined {
  const nvcc = fetchFromConda('cuda-nvcc-tools', '12.4', 'nvcc');
  if (nvcc === undefined) return undefined;
  const prefix = join(scratch, 'cuda');
  cpSync(join(dirname(nvcc), '..'), prefix, { recursive: true, verbatimSymlinks: true });
  return join(prefix, 'bin/nvcc');
}

/**
 * Fills the folder `bin` with links to every program on the PATH, except that this machine's
 * compilers are replaced by `compilers`.
 */
function fillPath(bin: string, compilers: Programs): void {
  mkdirSync(bin);
  const folders = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT) && existsSync(folder));
  const programs = new Map(
    // The folders are reversed so that, when two have a program of the same name, the one that is
    // first on the PATH overwrites the other in the map.
    folders.reverse().flatMap((at) => readdirSync(at).map((name) => [name, join(at, name)])),
  );
  for (const [name, path] of programs) if (!HIDDEN.test(name)) symlinkSync(path, join(bin, name));
  for (const [name, path] of Object.entries(compilers)) {
    // A wrapper script is used instead of a link, because a compiler locates its own headers and
    // tools relative to the path that it was started by.
    writeFileSync(join(bin, name), `#!/bin/sh\nexec "${path}" "$@"\n`, { mode: 0o755 });
  }
}

export interface Machine {
  /** The path of a fresh clone of this repository's last commit. */
  readonly clone: string;
  /** The path of an empty project to install the packages into. */
  readonly project: string;
  /**
   * Runs a shell command in `folder` as the imitated user, and returns its standard output and
   * standard error. Throws if the command fails.
   */
  shell(folder: string, line: string): string;
}

/**
 * Creates an imitated machine in the temporary folder `scratch`. Machines with the same `scratch`
 * use one home folder, so that npm's packages are downloaded only once.
 */
export function createMachine(scratch: string, name: string, compilers: Programs): Machine {
  const [bin, clone, project] = ['bin', 'clone', 'project'].map((at) => join(scratch, name, at));
  const home = join(scratch, 'home');
  for (const folder of [home, dirname(project)]) mkdirSync(folder, { recursive: true });
  createProject(project);
  fillPath(bin, compilers);
  run(scratch, ['git', 'clone', '--quiet', '--no-hardlinks', ROOT, clone]);

  // The developer's registry and proxy settings are copied, so that the imitated user can download
  // packages too.
  const settings = ['registry', 'cafile', 'proxy', 'https-proxy']
    .map((key) => `${key}=${run(scratch, ['npm', 'config', 'get', key]).trim()}\n`)
    .filter((line) => !line.endsWith('=null\n'));
  writeFileSync(join(home, '.npmrc'), settings.join(''));

  const isRoot = process.getuid?.() === 0;
  const asUser: Command = isRoot
    ? ['setpriv', `--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups']
    : [];
  const unset = Object.keys(process.env).filter((variable) => UNSET.test(variable));
  const environment = [...unset.flatMap((key) => ['-u', key]), `PATH=${bin}`, `HOME=${home}`];
  return {
    clone,
    project,
    shell(folder, line) {
      // Files that root created are handed to the imitated user before every command, because the
      // check may have written more since the last one.
      if (isRoot) run(scratch, ['chown', '-hR', '--from=0', `${NOBODY}:${NOBODY}`, scratch]);
      return run(folder, [...asUser, 'env', ...environment, 'sh', '-c', `exec 2>&1; ${line}`]);
    },
  };
}
