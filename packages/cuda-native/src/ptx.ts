// Rewrites nvcc's PTX so that the oldest supported driver and a given GPU accept it. The build
// assembles the machine code from the same rewritten PTX.

/** The PTX version of CUDA 12.0, which driver 525 accepts. The kernels use no later instruction. */
const VERSION = '8.0';
const ENTRY = '\n.visible .entry ';

/**
 * Returns PTX that rounds the float `value` to bfloat16, with ties to even, and leaves the result
 * in the upper half of the register `word`.
 */
function roundToBFloat16(word: string, value: string): string {
  return `mov.b32 ${word}, ${value}; bfe.u32 odd, ${word}, 16, 1; add.u32 ${word}, ${word}, odd;
    add.u32 ${word}, ${word}, 0x7fff; setp.neu.f32 isNaN, ${value}, ${value};
    selp.b32 ${word}, 0x7fff0000, ${word}, isNaN;`;
}

/**
 * Replaces the two conversions of float pairs, which need sm_80, with instructions that sm_75 has.
 */
function withoutPairConversions(ptx: string): string {
  return ptx.replace(/cvt\.rn\.(b?f16)x2\.f32 (\S+), (\S+), (\S+);/g, (_, type, pair, high, low) =>
    type === 'f16'
      ? `{ .reg .b16 low, high; cvt.rn.f16.f32 low, ${low}; cvt.rn.f16.f32 high, ${high};
          mov.b32 ${pair}, {low, high}; }`
      : `{ .reg .b32 low, high, odd; .reg .pred isNaN; ${roundToBFloat16('low', low)}
          ${roundToBFloat16('high', high)} prmt.b32 ${pair}, low, high, 0x7632; }`,
  );
}

/** Adapts a module to a GPU, whose `architecture` is a number such as 86 for sm_86. */
export function retarget(ptx: string, architecture: number): string {
  const target = architecture < 80 ? 75 : 80;
  return (target < 80 ? withoutPairConversions(ptx) : ptx)
    .replace(/^\.version .*/m, `.version ${VERSION}`)
    .replace(/^\.target .*/m, `.target sm_${target}`)
    .replace(/\.pragma "used_bytes_mask.*/g, '');
}

/** Removes every kernel but `entry` from a module, so that the driver compiles only that one. */
export function withOnly(ptx: string, entry: string): string {
  const [declarations, ...kernels] = ptx.split(ENTRY);
  const wanted = kernels.filter((kernel) => kernel.startsWith(`${entry}(`));
  return [declarations, ...wanted].join(ENTRY);
}
