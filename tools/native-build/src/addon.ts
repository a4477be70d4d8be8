// Compiles and links a Node-API addon with one toolchain, which is a C++ compiler set up for
// one target platform.

import { cpSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { scratchFolder } from '@softmax/setup/scratch';
import { compile, runTool } from './compile.js';
import type { Toolchain } from './toolchain.js';

export interface Source {
  /**
   * The source file's path, relative to the package's folder. A file may be listed several times
   * with different flags.
   */
  readonly path: string;
  readonly flags?: readonly string[];
}

export interface AddonBuild {
  readonly name: string;
  readonly packageFolder: string;
  readonly sources: readonly Source[];
  /** Compiler flags that apply to every source file. */
  readonly flags?: readonly string[];
  readonly linkFlags?: readonly string[];
}

const NAPI_VERSION = 8;
const require: NodeJS.Require = createRequire(import.meta.url);

function folderOf(dependency: string): string {
  return dirname(require.resolve(`${dependency}/package.json`));
}

const COMPILE_FLAGS: readonly string[] = [
  ...['-std=c++20', '-O2', '-fvisibility=hidden', '-ffunction-sections'],
  ...['-Wall', '-Wextra'],
  ...[
    `-DNAPI_VERSION=${NAPI_VERSION}`,
    '-DNAPI_CPP_EXCEPTIONS',
    '-DNODE_ADDON_API_DISABLE_DEPRECATED',
  ],
  // Without this macro, throwing an error in a worker thread that is being terminated aborts the
  // whole process.
  '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
  ...['-isystem', folderOf('node-addon-api')],
  ...['-isystem', join(folderOf('node-api-headers'), 'include')],
  ...['-I', join(folderOf('@softmax/native'), 'include')],
];

const WINDOWS_FLAGS: readonly string[] = [
  '-DBUILDING_NODE_EXTENSION',
  '-DNOMINMAX',
  '-DWIN32_LEAN_AND_MEAN',
];

/**
 * Returns the linker flags for an addon. The addon includes its own copy of the C++ library, and
 * hides those symbols so that they cannot clash with Node's copy. The Node-API functions are
 * resolved from the host process when the addon is loaded.
 */
function linkFlagsOf({ system, isZig, libraryFlags }: Toolchain): string[] {
  if (system === 'win32') return ['-s', '-Wl,--gc-sections'];
  if (system === 'darwin')
    return ['-Wl,-undefined,dynamic_lookup', '-Wl,-dead_strip', isZig ? '-s' : '-Wl,-x'];
  return [
    ...['-s', '-pthread', '-Wl,--gc-sections', '-Wl,-Bsymbolic'],
    `-Wl,--version-script=${join(folderOf('@softmax/native'), 'exports.map')}`,
    // Node unloads an addon when the last worker that uses it ends, but the threads of the addon's
    // own pool are still running then. `nodelete` keeps the addon's code in memory for them.
    '-Wl,-z,nodelete',
    ...libraryFlags,
  ];
}

/**
 * On Windows, windows-host.cc looks up the Node-API functions in the host process at run time. This
 * writes the list of those functions to a file that windows-host.cc includes, and returns
 * windows-host.cc as a source to compile.
 */
function windowsHostSource(scratch: string): Source {
  const symbols: Record<string, string[]> = require('node-api-headers').symbols[`v${NAPI_VERSION}`];
  const list = Object.values(symbols)
    .flat()
    .map((name) => `SOFTMAX_IMPORT(${name})\n`);
  writeFileSync(join(scratch, 'node-api.inc'), list.join(''));
  return {
    path: join(folderOf('@softmax/native'), 'src', 'windows-host.cc'),
    flags: ['-I', scratch],
  };
}

/**
 * Compiles the addon's sources in parallel, and links them into `<folder>/<target>/<name>.node`.
 */
export async function buildAddon(
  build: AddonBuild,
  toolchain: Toolchain,
  folder: string = join(build.packageFolder, 'dist', 'native'),
): Promise<void> {
  const { name, packageFolder, flags = [], linkFlags = [] } = build;
  using scratch = scratchFolder(name);
  const isWindows = toolchain.system === 'win32';
  const sources = isWindows ? [...build.sources, windowsHostSource(scratch.path)] : build.sources;
  const common = [...COMPILE_FLAGS, ...(isWindows ? WINDOWS_FLAGS : ['-fPIC']), ...flags];
  const objects = sources.map((_, index) => join(scratch.path, `${index}.o`));

  const linked = join(scratch.path, `${name}.node`);
  const addon = join(folder, toolchain.target, `${name}.node`);
  const compiling = [...sources.entries()]
    // The source files with the SIMD kernels are last in the list and take the longest to compile,
    // so reversing the list starts them first.
    .reverse()
    .map(([index, { path, flags: own = [] }]) => {
      const files = ['-c', path, '-o', objects[index]];
      return compile([...toolchain.command, ...common, ...own, ...files], packageFolder);
    });
  await Promise.all(compiling);
  const linking = ['-shared', '-O2', ...objects, ...linkFlagsOf(toolchain), ...linkFlags];
  await runTool([...toolchain.command, ...linking, '-o', linked], packageFolder);
  // The addon is copied under a temporary name and then renamed, so that a running process never
  // loads a half-written file.
  cpSync(linked, `${addon}.new`);
  renameSync(`${addon}.new`, addon);
}
