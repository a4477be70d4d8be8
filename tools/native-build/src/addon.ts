import { cpSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { compile, runTool } from './compile.js';
import type { Toolchain } from './toolchain.js';

export interface Source {
  /** Relative to the package. A source may come many times, with different flags. */
  readonly path: string;
  readonly flags?: readonly string[];
}

export interface AddonBuild {
  readonly name: string;
  readonly packageFolder: string;
  readonly sources: readonly Source[];
  /** For every source. */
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
  // Otherwise an error in a worker that is being terminated aborts the process.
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

/** The addon carries its own C++ library and keeps it apart from the host's, whose Node-API it uses. */
function linkFlagsOf({ system, isZig, libraryFlags }: Toolchain): string[] {
  if (system === 'win32') return ['-s', '-Wl,--gc-sections'];
  if (system === 'darwin')
    return ['-Wl,-undefined,dynamic_lookup', '-Wl,-dead_strip', isZig ? '-s' : '-Wl,-x'];
  return [
    ...['-s', '-pthread', '-Wl,--gc-sections', '-Wl,-Bsymbolic'],
    `-Wl,--version-script=${join(folderOf('@softmax/native'), 'exports.map')}`,
    // Node unloads an addon with the last worker that used it, while pool threads live on.
    '-Wl,-z,nodelete',
    ...libraryFlags,
  ];
}

/** Writes the list that windows-host.cc looks up, and gives that source. */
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

/** Compiles on all cores, to `<folder>/<target>/<name>.node`. */
export async function buildAddon(
  build: AddonBuild,
  toolchain: Toolchain,
  folder: string = join(build.packageFolder, 'dist', 'native'),
): Promise<void> {
  const { name, packageFolder, flags = [], linkFlags = [] } = build;
  const scratch = mkdtempSync(join(tmpdir(), `${name}-`));
  const isWindows = toolchain.system === 'win32';
  const sources = isWindows ? [...build.sources, windowsHostSource(scratch)] : build.sources;
  const common = [...COMPILE_FLAGS, ...(isWindows ? WINDOWS_FLAGS : ['-fPIC']), ...flags];
  const objects = sources.map((_, index) => join(scratch, `${index}.o`));

  const linked = join(scratch, `${name}.node`);
  const addon = join(folder, toolchain.target, `${name}.node`);
  try {
    const compiling = [...sources.entries()]
      // The kernels come last and take longest, so they start first.
      .reverse()
      .map(([index, { path, flags: own = [] }]) => {
        const files = ['-c', path, '-o', objects[index]];
        return compile([...toolchain.command, ...common, ...own, ...files], packageFolder);
      });
    await Promise.all(compiling);
    const linking = ['-shared', '-O2', ...objects, ...linkFlagsOf(toolchain), ...linkFlags];
    await runTool([...toolchain.command, ...linking, '-o', linked], packageFolder);
    // A process that is starting must never load half a file.
    cpSync(linked, `${addon}.new`);
    renameSync(`${addon}.new`, addon);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
