// The instruction sets that the kernels are compiled for, and which of them a build includes.

import { spawnSync } from 'node:child_process';
import type { Toolchain } from '@softmax/native-build';

export interface InstructionSet {
  readonly name: string;
  readonly vectorBytes: number;
  readonly flags: readonly string[];
  /** The extensions that it needs, as they are named in the compiler's predefined macros. */
  readonly extensions: readonly string[];
}

const AVX2: readonly string[] = ['AVX2', 'FMA', 'F16C', 'BMI', 'BMI2', 'LZCNT', 'MOVBE'];
const AVX512: readonly string[] = ['AVX512F', 'AVX512BW', 'AVX512CD', 'AVX512DQ', 'AVX512VL'];

/** Every set of the toolchain's target. The most basic comes first. */
export function instructionSetsOf({ processor, isZig }: Toolchain): InstructionSet[] {
  if (processor === 'arm64') return [{ name: 'neon', vectorBytes: 16, flags: [], extensions: [] }];
  const level = (version: number): string =>
    isZig ? `-mcpu=x86_64_v${version}` : `-march=x86-64-v${version}`;
  return [
    { name: 'sse2', vectorBytes: 16, flags: [], extensions: [] },
    {
      name: 'avx2',
      vectorBytes: 32,
      flags: [level(3), ...(isZig ? [] : ['-mtune=znver3'])],
      extensions: AVX2,
    },
    {
      name: 'avx512',
      vectorBytes: 64,
      flags: [level(4), '-mprefer-vector-width=512'],
      extensions: [...AVX2, ...AVX512],
    },
  ];
}

/** The macros that the compiler defines for this machine's processor, if it can tell. */
function hostMacros({ command: [program, ...leading], isZig }: Toolchain): string | undefined {
  const native = isZig ? '-mcpu=native' : '-march=native';
  const args = [...leading, native, '-dM', '-E', '-x', 'c++', '-'];
  const { status, stdout } = spawnSync(program, args, { input: '', encoding: 'utf8' });
  return status === 0 ? stdout : undefined;
}

/** Every set, or with `SOFTMAX_INSTRUCTION_SETS=host`, only the best that this machine runs. */
export function chosenInstructionSets(toolchain: Toolchain): InstructionSet[] {
  const all = instructionSetsOf(toolchain);
  const choice = process.env.SOFTMAX_INSTRUCTION_SETS;
  if (choice && choice !== 'host') {
    throw new Error(`SOFTMAX_INSTRUCTION_SETS is '${choice}'; set it to 'host', or unset it.`);
  }
  const macros = choice && all.length > 1 ? hostMacros(toolchain) : undefined;
  if (macros === undefined) return all;
  const hasExtension = (name: string): boolean => macros.includes(`#define __${name}__ `);
  return all.filter(({ extensions }) => extensions.every(hasExtension)).slice(-1);
}
