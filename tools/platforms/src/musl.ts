// Starts Bun's musl builds on Debian, so that the addons for musl systems such as Alpine can be
// run.

import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@softmax/install-check/run';
import type { Platform } from '@softmax/native-build/targets';
import { fetchZig, ZIG_ENVIRONMENT } from '@softmax/native-build/zig';
import type { Command } from '@softmax/setup/programs';
import { CACHE, fetchRuntime } from './runtimes.js';

type Processor = Platform['processor'];

export const ARM64_ROOT = '/usr/aarch64-linux-gnu';

const DEBIAN = {
  x64: {
    architecture: 'amd64',
    machine: 'x86_64',
    libraries: '/usr/lib/x86_64-linux-gnu',
    glibcLoader: 'ld-linux-x86-64.so.2',
  },
  arm64: {
    architecture: 'arm64',
    machine: 'aarch64',
    libraries: `${ARM64_ROOT}/lib`,
    glibcLoader: 'ld-linux-aarch64.so.1',
  },
} as const;

/**
 * Returns the path of musl's dynamic loader, which is also its C library. The Debian package is
 * downloaded and unpacked but not installed, so that no foreign architecture has to be added to the
 * system.
 */
export function muslLoader(processor: Processor): string {
  const { architecture, machine } = DEBIAN[processor];
  const folder = join(CACHE, `musl-${processor}`);
  const find = (): string | undefined =>
    ['lib', 'usr/lib']
      .map((lib) => join(folder, lib, `${machine}-linux-musl/libc.so`))
      .find(existsSync);
  if (find() === undefined) {
    const lists = join(folder, 'apt');
    mkdirSync(join(lists, 'partial'), { recursive: true });
    const apt = [
      ...['apt-get', `-oDir::State::Lists=${lists}`, `-oDir::Cache=${lists}`],
      ...[`-oAPT::Architecture=${architecture}`, `-oAPT::Architectures=${architecture}`],
    ];
    run(folder, apt, 'update');
    run(folder, apt, 'download', 'musl');
    const archives = readdirSync(folder).filter((file) => file.endsWith('.deb'));
    run(folder, ['dpkg', '--extract'], ...archives, '.');
  }
  return find() as string;
}

export function bunOnMusl(processor: Processor, scratch: string): Command {
  const { machine, libraries, glibcLoader } = DEBIAN[processor];
  // The shim is a library of stubs for the glibc symbols that Debian's libstdc++ uses and musl
  // lacks. It takes the file name of glibc's loader, because libstdc++ depends on a library of that
  // name, and the real loader must not be loaded beside musl.
  const shim = join(scratch, glibcLoader);
  const variables = Object.entries(ZIG_ENVIRONMENT).map((pair) => pair.join('='));
  const compiler = ['env', ...variables, fetchZig() ?? 'zig', 'cc', '-O2', '-shared', '-nostdlib'];
  const target = ['-target', `${machine}-linux-musl`];
  run(import.meta.dirname, compiler, ...target, 'glibc-shim.c', '-o', shim);
  return [
    ...[muslLoader(processor), '--preload', shim, '--library-path', `${scratch}:${libraries}`],
    ...[fetchRuntime(`linux-${processor}-musl`), '--no-install'],
  ];
}
