// Lists the instruction sets that the kernels can be compiled for, and chooses which ones a build
// includes.

import type { Toolchain } from '@softmax/native-build';
import { predefinedMacros } from './macros.js';

export interface InstructionSet {
  readonly name: string;
  readonly vectorBytes: number;
  readonly flags: readonly string[];
  /** The processor extensions that the set needs, named as in the compiler's predefined macros. */
  readonly extensions: readonly string[];
}

const AVX2: readonly string[] = ['AVX2', 'FMA', 'F16C', 'BMI', 'BMI2', 'LZCNT', 'MOVBE'];
const AVX512: readonly string[] = ['AVX512F', 'AVX512BW', 'AVX512CD', 'AVX512DQ', 'AVX512VL'];

/** Returns every instruction set for the toolchain's target, starting with the most basic. */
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

/**
 * Returns the sets to build. That is all of them, or with `SOFTMAX_INSTRUCTION_SETS=host`, only the
 * fastest that this machine supports.
 */
export function chosenInstructionSets(toolchain: Toolchain): InstructionSet[] {
  const all = instructionSetsOf(toolchain);
  const choice = process.env.SOFTMAX_INSTRUCTION_SETS;
  if (choice && choice !== 'host') {
    throw new Error(`SOFTMAX_INSTRUCTION_SETS is '${choice}'; set it to 'host', or unset it.`);
  }
  if (!choice || all.length === 1) return all;
  const macros = predefinedMacros(toolchain, toolchain.isZig ? '-mcpu=native' : '-march=native');
  // A compiler that cannot detect the host's processor reports no macros, so every set is built.
  if (macros.size === 0) return all;
  const hasExtension = (name: string): boolean => macros.has(`__${name}__`);
  return all.filter(({ extensions }) => extensions.every(hasExtension)).slice(-1);
}
