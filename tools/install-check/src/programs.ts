// The runtimes, compilers and bundlers that the installed packages are tried with.

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { createProject } from './install.js';
import { type Command, run } from './run.js';

export interface Programs {
  readonly runtimes: Readonly<Record<string, Command>>;
  readonly compilers: Readonly<Record<string, Command>>;
  /** Each builds a folder's `src/index.js` into `dist`. */
  readonly bundlers: Readonly<Record<string, Command>>;
  readonly areTheTypesWrong?: Command;
  /** The program of Cloudflare Workers. */
  readonly workerd?: string;
}

function script(dependency: string, path: string): Command {
  const manifest = createRequire(import.meta.url).resolve(`${dependency}/package.json`);
  return [process.execPath, join(dirname(manifest), path)];
}

/** Those that the workspace has anyway. */
export const AT_HAND: Programs = {
  runtimes: {
    [`Node ${process.versions.node}`]: [process.execPath],
    Deno: [...script('deno', 'bin.cjs'), 'run', '--allow-all'],
  },
  compilers: { 'TypeScript 7': script('typescript', 'bin/tsc') },
  bundlers: { Vite: [...script('vite', 'bin/vite.js'), 'build'] },
};

/** The first two are the lowest that `engines` allows. */
const NODE_VERSIONS: readonly string[] = ['20.19.0', '22.12.0', '24.23.0'];

/** Any warning fails, but for the advice to name the default mode and to split large bundles. */
const WEBPACK_FLAGS: Command = ['--fail-on-warnings', '--mode=production', '--no-performance'];

/** Adds the rest, from npm. They are too large to be part of every install of the workspace. */
export function fetchPrograms(folder: string): Programs {
  const { platform, arch } = process;
  const bun = `@oven/bun-${platform}-${arch === 'arm64' ? 'aarch64' : arch}`;
  createProject(folder);
  run(
    folder,
    ['npm', 'install', '--prefer-offline', '--no-audit', '--no-bin-links', '--ignore-scripts'],
    ...NODE_VERSIONS.map((version) => `node-${version}@npm:node-${platform}-${arch}@${version}`),
    ...[`${bun}@1.5.0`, 'typescript@5.9.3', 'webpack@5.114.1', 'webpack-cli@7.3.3'],
    ...['@arethetypeswrong/cli@0.18.5', 'workerd@1.20261217.1'],
  );
  const file = (path: string): string => join(folder, 'node_modules', path);
  return {
    runtimes: {
      ...AT_HAND.runtimes,
      ...Object.fromEntries(
        NODE_VERSIONS.map((version) => [`Node ${version}`, [file(`node-${version}/bin/node`)]]),
      ),
      Bun: [file(`${bun}/bin/bun`), '--no-install'],
    },
    compilers: {
      ...AT_HAND.compilers,
      'TypeScript 5.9': [process.execPath, file('typescript/bin/tsc')],
    },
    bundlers: {
      ...AT_HAND.bundlers,
      webpack: [process.execPath, file('webpack-cli/bin/cli.js'), ...WEBPACK_FLAGS],
    },
    areTheTypesWrong: [process.execPath, file('@arethetypeswrong/cli/dist/index.js')],
    // The package's default export is the path of the binary for this machine.
    workerd: createRequire(import.meta.url)(file('workerd')).default,
  };
}
