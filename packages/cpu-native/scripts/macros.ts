import { spawnSync } from 'node:child_process';
import type { Toolchain } from '@softmax/native-build';

/** The names of the macros that the compiler defines under `flags`. Empty if it refuses them. */
export function predefinedMacros({ command }: Toolchain, ...flags: string[]): Set<string> {
  const [program, ...leading] = command;
  const args = [...leading, ...flags, '-dM', '-E', '-x', 'c++', '-'];
  const { status, stdout } = spawnSync(program, args, { input: '', encoding: 'utf8' });
  return new Set(status === 0 ? stdout.match(/(?<=^#define )\w+/gm) : []);
}
