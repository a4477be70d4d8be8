// Chooses a C++ compiler: one that works on this machine, or Zig for cross-compiling.

import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from '@softmax/setup/programs';
import { findProgram, findPrograms } from '@softmax/setup/programs';
// The import below is from the source of @softmax/core, because this code may run before
// that package is built.
import { addonPlatform } from '../../../packages/core/src/interface/addon.js';
import { compiles } from './probe.js';
import { isTargetName, type Platform, platformOf, type TargetName, TRIPLES } from './targets.js';

export interface Toolchain extends Platform {
  readonly target: TargetName;
  readonly command: Command;
  readonly isZig: boolean;
  /**
   * The flags that link the C++ library statically. The list is empty if the compiler has no static
   * library, or needs no flag for it.
   */
  readonly libraryFlags: Command;
}

/**
 * Lists a compiler's versioned names, newest first. Linux distributions install additional versions
 * under names such as `g++-11`.
 */
function versionedNames(name: string, oldest: number): string[] {
  const NEWEST = 30;
  return Array.from({ length: NEWEST - oldest + 1 }, (_, index) => `${name}-${NEWEST - index}`);
}

/**
 * The compilers to look for, and the advice to print if none works. On Windows only Zig is used,
 * because MinGW's g++ misaligns AVX vectors on the stack, and MSVC lacks the GCC vector extensions
 * that our kernels use.
 */
const [NAMES, ADVICE]: [string[], string] =
  process.platform === 'win32'
    ? [['zig'], 'install Zig']
    : [
        ['g++', 'clang++', ...versionedNames('g++', 11), ...versionedNames('clang++', 14), 'zig'],
        'install g++ 11 or clang 14, or a later one',
      ];

/**
 * A test program that uses the C++20 library. Checking the version alone is not enough, because a
 * recent compiler may be installed without that library, its headers or a linker.
 */
const PROBE = `#if defined(__clang__) ? __clang_major__ < 14 : __GNUC__ < 11
#error The compiler is too old.
#endif
#include <bit>
#include <span>
#include <stdexcept>
int probe(std::span<float> values) {
  if (values.empty()) throw std::length_error("empty");
  return std::bit_cast<int>(values[0]);
}
int main() {}
`;

export function zigToolchain(target: TargetName, zig: string): Toolchain {
  const command = [zig, 'c++', '-target', TRIPLES[target]];
  return { ...platformOf(target), target, command, isZig: true, libraryFlags: [] };
}

/**
 * Parses the `CXX` environment variable, which is either a path that may contain spaces, or a
 * command with arguments such as `ccache g++`.
 */
function commandInCxx(): Command | undefined {
  const value = process.env.CXX?.trim();
  if (!value) return undefined;
  const [program, ...args] = existsSync(value) ? [value] : value.split(/\s+/);
  return [findProgram(program) ?? program, ...args];
}

/**
 * Lists the configurations of one compiler to try, best first. On Linux, a static C++ library is
 * preferred, but the dynamic one is tried too because Fedora does not install the static one by
 * default.
 */
function toolchainsOf(target: TargetName, command: Command): Toolchain[] {
  if (basename(command[0]).startsWith('zig')) return [zigToolchain(target, command[0])];
  const platform = platformOf(target);
  const choices = platform.system === 'linux' ? [['-static-libstdc++'], []] : [[]];
  return choices.map((libraryFlags) => ({
    ...platform,
    target,
    command,
    isZig: false,
    libraryFlags,
  }));
}

/**
 * Yields each compiler on this machine that can build `PROBE`, starting with the one in `CXX` and
 * continuing with those on the PATH.
 */
export function* workingToolchains(): Generator<Toolchain> {
  const target = addonPlatform();
  if (!isTargetName(target)) return;
  const named = commandInCxx();
  for (const command of [...(named ? [named] : []), ...findPrograms(...NAMES).map((at) => [at])]) {
    const working = toolchainsOf(target, command).find((toolchain) => {
      // Zig is tested with `-c`, which skips linking, because its first link takes a minute. Zig
      // comes with its own C++ library and linker, so they cannot be missing.
      const flags = ['-std=c++20', '-O2', ...(toolchain.isZig ? ['-c'] : toolchain.libraryFlags)];
      return compiles(toolchain.command, flags, 'probe.cc', PROBE);
    });
    if (working) yield working;
    else if (command === named) console.error(`CXX (${named.join(' ')}) failed a test compile.`);
  }
}

/**
 * Returns the first C++ compiler that works on this machine, or a string that explains why there is
 * none.
 */
export function hostToolchain(): Toolchain | string {
  if (!isTargetName(addonPlatform()))
    return `native addons are not supported on ${addonPlatform()}`;
  const [first] = workingToolchains();
  return first ?? `no C++20 compiler works here; ${ADVICE}`;
}
