// Asks the C++ compiler for its predefined macros, which identify it and the processor's
// extensions.

import { spawnSync } from 'node:child_process';
import type { Toolchain } from '@softmax/native-build';

/**
 * Returns the names of the macros that the compiler defines under `flags`, or an empty set if it
 * rejects the flags.
 */
export function predefinedMacros({ command }: Toolchain, ...flags: string[]): Set<string> {
  const [program, ...leading] = command;
  const args = [...leading, ...flags, '-dM', '-E', '-x', 'c++', '-'];
  const { status, stdout } = spawnSync(program, args, { input: '', encoding: 'utf8' });
  return new Set(status === 0 ? stdout.match(/(?<=^#define )\w+/gm) : []);
}
