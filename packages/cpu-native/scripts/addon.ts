// What the addon is compiled from.

import { join } from 'node:path';
import type { AddonBuild, Source, Toolchain } from '@softmax/native-build';
import { type InstructionSet, instructionSetsOf } from './instruction-sets.js';

const FLAGS: readonly string[] = [
  // Contraction would fuse `x * scale - max`, and so part a logit from its own maximum.
  ...['-I', 'src', '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-Wno-psabi'],
  // A host's own threads may have as little stack as musl gives them: 128 KiB.
  '-Wframe-larger-than=65536',
];

function kernels({ name, vectorBytes, flags }: InstructionSet): Source {
  return {
    path: 'src/kernels/kernels.cc',
    flags: [`-DSOFTMAX_ISA=${name}`, `-DSOFTMAX_VECTOR_BYTES=${vectorBytes}`, ...flags],
  };
}

export function describeAddon(toolchain: Toolchain, sets: readonly InstructionSet[]): AddonBuild {
  const isBuilt = (name: string): boolean => sets.some((set) => set.name === name);
  const built = instructionSetsOf(toolchain).map(
    ({ name }) => `-DSOFTMAX_HAS_${name.toUpperCase()}=${isBuilt(name)}`,
  );
  return {
    name: 'cpu-native',
    packageFolder: join(import.meta.dirname, '..'),
    // The linker keeps the first copy of an inline function that several objects have, so the code
    // that runs on any processor comes first.
    sources: [
      { path: 'addon/addon.cc' },
      { path: 'addon/pool.cc' },
      { path: 'addon/machine.cc', flags: built },
      ...sets.map(kernels),
    ],
    flags: FLAGS,
  };
}
