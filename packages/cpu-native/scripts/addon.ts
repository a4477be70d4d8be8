// What the addon is compiled from.

import { join } from 'node:path';
import type { AddonBuild, Source, Toolchain } from '@softmax/native-build';
import { type InstructionSet, instructionSetsOf } from './instruction-sets.js';
import { predefinedMacros } from './macros.js';

const FLAGS: readonly string[] = [
  // Contraction would fuse `x * scale - max`, and so part a logit from its own maximum.
  ...['-I', 'src', '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-Wno-psabi'],
  // A host's own threads may have as little stack as musl gives them: 128 KiB.
  '-Wframe-larger-than=65536',
];

/** Separate files, so that all cores work. The slowest to compile come last, and start first. */
const KERNEL_UNITS: readonly string[] = ['columns', 'kernels', 'load-store', 'softmax/pipelined'];

/**
 * The kernels are vectorised and unrolled by hand, so these passes of g++ gain them nothing, and
 * they take about a fifth of the compile time.
 */
const SKIPPED_GCC_PASSES: readonly string[] = [
  ...['tree-vectorize', 'tree-scev-cprop', 'tree-loop-distribute-patterns', 'tree-pta', 'tree-vrp'],
  ...['gcse', 'rerun-cse-after-loop', 'ipa-modref'],
];

function kernelFlagsOf(toolchain: Toolchain): string[] {
  const flags = ['-fno-exceptions'];
  if (toolchain.isZig || predefinedMacros(toolchain).has('__clang__')) return flags;
  // Every x86 core reorders instructions by itself.
  const scheduling = toolchain.processor === 'arm64' ? [] : ['schedule-insns2'];
  return [
    ...flags,
    ...[...SKIPPED_GCC_PASSES, ...scheduling].map((pass) => `-fno-${pass}`),
    // g++ collects no garbage below this many kilobytes.
    '--param=ggc-min-heapsize=400000',
  ];
}

function kernels({ name, vectorBytes, flags }: InstructionSet, common: string[]): Source[] {
  return KERNEL_UNITS.map((unit) => ({
    path: `src/kernels/${unit}.cc`,
    flags: [`-DSOFTMAX_ISA=${name}`, `-DSOFTMAX_VECTOR_BYTES=${vectorBytes}`, ...common, ...flags],
  }));
}

export function describeAddon(toolchain: Toolchain, sets: readonly InstructionSet[]): AddonBuild {
  const kernelFlags = kernelFlagsOf(toolchain);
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
      ...sets.flatMap((set) => kernels(set, kernelFlags)),
    ],
    flags: FLAGS,
  };
}
