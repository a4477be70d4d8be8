// What the addon is compiled from.

import type { AddonBuild } from '@softmax/native-build';

/** Contraction would fuse `x * scale - max`, and so part a logit from its own maximum. */
export const FLAGS: readonly string[] = [
  ...['-I', 'src', '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-Wno-psabi'],
];

function kernels(name: string, vectorBytes: number, ...flags: string[]): AddonBuild['sources'][0] {
  return {
    path: 'src/kernels/kernels.cc',
    flags: [`-DSOFTMAX_ISA=${name}`, `-DSOFTMAX_VECTOR_BYTES=${vectorBytes}`, ...flags],
  };
}

/**
 * The linker keeps the first copy of an inline function that several objects have, so the code
 * that runs on any processor comes first.
 */
export function sourcesFor(architecture: string): AddonBuild['sources'] {
  const edge = [{ path: 'addon/addon.cc' }, { path: 'addon/pool.cc' }];
  if (architecture === 'arm64') return [...edge, kernels('neon', 16)];
  return [
    ...edge,
    kernels('sse2', 16),
    kernels('avx2', 32, '-march=x86-64-v3', '-mtune=znver3'),
    kernels('avx512', 64, '-march=x86-64-v4', '-mprefer-vector-width=512'),
  ];
}
