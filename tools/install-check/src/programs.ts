// The JavaScript runtimes, TypeScript compilers and bundlers with which the installed packages are
// checked.

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Command } from '@softmax/setup/programs';
import { createProject } from './install.js';
import { run } from './run.js';

export interface Programs {
  readonly runtimes: Readonly<Record<string, Command>>;
  readonly compilers: Readonly<Record<string, Command>>;
  /** Each of these commands bundles a project's `src/index.js` into its `dist` folder. */
  readonly bundlers: Readonly<Record<string, Command>>;
  readonly areTheTypesWrong?: Command;
  /** The path of workerd, the runtime of Cloudflare Workers. */
  readonly workerd?: string;
}

function script(dependency: string, path: string): Command {
  const manifest = createRequire(import.meta.url).resolve(`${dependency}/package.json`);
  return [process.execPath, join(dirname(manifest), path)];
}

/** The programs that are already installed in this workspace, and so need no download. */
export const WORKSPACE_PROGRAMS: Programs = {
  runtimes: {
    [`Node ${process.versions.node}`]: [process.execPath],
    Deno: [...script('deno', 'bin.cjs'), 'run', '--allow-all'],
  },
  compilers: { 'TypeScript 7': script('typescript', 'bin/tsc') },
  bundlers: { Vite: [...script('vite', 'bin/vite.js'), 'build'] },
};

/**
 * The versions of Node to check. The first two are the oldest releases of Node 20 and 22 that the
 * packages' `engines` field allows.
 */
const NODE_VERSIONS: readonly string[] = ['20.19.0', '22.12.0', '24.23.0'];

/**
 * Any webpack warning fails the check. The other two flags silence the warnings about an unset mode
 * and about bundle size, which say nothing about our packages.
 */
const WEBPACK_FLAGS: Command = ['--fail-on-warnings', '--mode=production', '--no-performance'];

/**
 * Downloads more runtimes and tools from npm into `folder`, and returns them together with the
 * workspace's own. They are too large to be dependencies of the workspace.
 */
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
      ...WORKSPACE_PROGRAMS.runtimes,
      ...Object.fromEntries(
        NODE_VERSIONS.map((version) => [`Node ${version}`, [file(`node-${version}/bin/node`)]]),
      ),
      Bun: [file(`${bun}/bin/bun`), '--no-install'],
    },
    compilers: {
      ...WORKSPACE_PROGRAMS.compilers,
      'TypeScript 5.9': [process.execPath, file('typescript/bin/tsc')],
    },
    bundlers: {
      ...WORKSPACE_PROGRAMS.bundlers,
      webpack: [process.execPath, file('webpack-cli/bin/cli.js'), ...WEBPACK_FLAGS],
    },
    areTheTypesWrong: [process.execPath, file('@arethetypeswrong/cli/dist/index.js')],
    // The default export of the `workerd` package is the path of its binary for this machine.
    workerd: createRequire(import.meta.url)(file('workerd')).default,
  };
}
