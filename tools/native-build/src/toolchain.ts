// Chooses the C++ compiler for one target.

import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { findProgram, findPrograms } from '@softmax/setup/programs';
// From source, as this runs before core is built.
import { addonPlatform } from '../../../packages/core/src/interface/addon.js';
import type { Command } from './compile.js';
import { compiles } from './probe.js';
import { isTargetName, type Platform, platformOf, type TargetName, TRIPLES } from './targets.js';

export interface Toolchain extends Platform {
  readonly target: TargetName;
  readonly command: Command;
  readonly isZig: boolean;
  /** What links the C++ library into an addon, where the compiler has a static one. */
  readonly libraryFlags: Command;
}

/** Newest first. Distributions install further compilers under names such as `g++-11`. */
function versionedNames(name: string, oldest: number): string[] {
  const NEWEST = 30;
  return Array.from({ length: NEWEST - oldest + 1 }, (_, index) => `${name}-${NEWEST - index}`);
}

/** MinGW's g++ misaligns AVX vectors on the stack, and the vector extensions are not MSVC's. */
const [NAMES, ADVICE]: [string[], string] =
  process.platform === 'win32'
    ? [['zig'], 'install Zig']
    : [
        ['g++', 'clang++', ...versionedNames('g++', 11), ...versionedNames('clang++', 14), 'zig'],
        'install g++ 11 or clang 14, or a later one',
      ];

/** A compiler can be new enough and still lack a C++20 library, its headers or a linker. */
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

/** `CXX` is a path, which may hold spaces, or a command such as `ccache g++`. */
function commandInCxx(): Command | undefined {
  const value = process.env.CXX?.trim();
  if (!value) return undefined;
  const [program, ...args] = existsSync(value) ? [value] : value.split(/\s+/);
  return [findProgram(program) ?? program, ...args];
}

/** The ways to build with one compiler, best first. Fedora's g++ has no static library by default. */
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

/** Each compiler of this machine that passes the probe: the one in `CXX`, then those on the PATH. */
export function* workingToolchains(): Generator<Toolchain> {
  const target = addonPlatform();
  if (!isTargetName(target)) return;
  const named = commandInCxx();
  for (const command of [...(named ? [named] : []), ...findPrograms(...NAMES).map((at) => [at])]) {
    const working = toolchainsOf(target, command).find((toolchain) => {
      // Zig always has its own library and linker, and its first link takes a minute.
      const flags = ['-std=c++20', '-O2', ...(toolchain.isZig ? ['-c'] : toolchain.libraryFlags)];
      return compiles(toolchain.command, flags, 'probe.cc', PROBE);
    });
    if (working) yield working;
    else if (command === named) console.error(`CXX (${named.join(' ')}) failed a test compile.`);
  }
}

/** The first compiler that works on this machine. A string says why there is none. */
export function hostToolchain(): Toolchain | string {
  if (!isTargetName(addonPlatform())) return `it is not written for ${addonPlatform()}`;
  const [first] = workingToolchains();
  return first ?? `no C++20 compiler works here; ${ADVICE}`;
}
