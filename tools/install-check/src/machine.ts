// Stands in for a newcomer's machine: a PATH with chosen compilers, and a user who is not root.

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
import { findPrograms } from '@softmax/setup/programs';
import { createProject } from './install.js';
import { type Command, ROOT, run } from './run.js';

/** Programs by the name that the machine knows them by. */
export type Programs = Readonly<Record<string, string | undefined>>;

/** Under any prefix or version, such as `x86_64-linux-gnu-g++-12`. */
const HIDDEN = /(^|-)(cc|gcc|[cg]\+\+|clang(\+\+)?|zig|nvcc|nvidia-smi)(-[\d.]+)?$/;
/** The settings of this checkout's owner. Caches among them would let a build be skipped. */
const UNSET = /^(CI|CXX|XDG_.*|SOFTMAX_.*|TURBO_CACHE_DIR|npm_config_(cache|userconfig))$/;
const NOBODY = 65534;

/** The compiler itself, and not ccache's link of that name, which would search the PATH for it. */
export function findCompiler(name: string): string | undefined {
  return findPrograms(name).find((path) => basename(realpathSync(path)) !== 'ccache');
}

/** Copies CUDA 12.4's nvcc into `scratch`, since another user may not be able to read the checkout. */
export function copyOldNvcc(scratch: string): string | undefined {
  const nvcc = fetchFromConda('cuda-nvcc-tools', '12.4', 'nvcc');
  if (nvcc === undefined) return undefined;
  const prefix = join(scratch, 'cuda');
  cpSync(join(dirname(nvcc), '..'), prefix, { recursive: true, verbatimSymlinks: true });
  return join(prefix, 'bin/nvcc');
}

/** Fills `bin` with the programs on the PATH, but with `compilers` in place of this machine's. */
function fillPath(bin: string, compilers: Programs): void {
  mkdirSync(bin);
  const folders = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT) && existsSync(folder));
  const programs = new Map(
    // The first folder that has a name wins, so it is entered last.
    folders.reverse().flatMap((at) => readdirSync(at).map((name) => [name, join(at, name)])),
  );
  for (const [name, path] of programs) if (!HIDDEN.test(name)) symlinkSync(path, join(bin, name));
  for (const [name, path] of Object.entries(compilers)) {
    // A compiler finds its own parts from the path that it is started by, so a link will not do.
    writeFileSync(join(bin, name), `#!/bin/sh\nexec "${path}" "$@"\n`, { mode: 0o755 });
  }
}

export interface Machine {
  /** A fresh clone of the last commit. */
  readonly clone: string;
  /** An empty folder for a project. */
  readonly project: string;
  /** Runs a shell command as the user, and gives all that it printed. It throws on a failure. */
  shell(folder: string, line: string): string;
}

/** Machines in one `scratch` share a home folder, so that packages are downloaded once. */
export function createMachine(scratch: string, name: string, compilers: Programs): Machine {
  const [bin, clone, project] = ['bin', 'clone', 'project'].map((at) => join(scratch, name, at));
  const home = join(scratch, 'home');
  for (const folder of [home, dirname(project)]) mkdirSync(folder, { recursive: true });
  createProject(project);
  fillPath(bin, compilers);
  run(scratch, ['git', 'clone', '--quiet', '--no-hardlinks', ROOT, clone]);

  // The user reaches the registry in the same way as the owner of this checkout.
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
      // This includes any file that the check has written since the last command.
      if (isRoot) run(scratch, ['chown', '-hR', '--from=0', `${NOBODY}:${NOBODY}`, scratch]);
      return run(folder, [...asUser, 'env', ...environment, 'sh', '-c', `exec 2>&1; ${line}`]);
    },
  };
}
