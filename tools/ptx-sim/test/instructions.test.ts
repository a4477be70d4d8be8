import { describe, expect, test } from 'vitest';
import { lastFault } from '../src/index.js';
import * as gpu from './gpu.js';

const REGISTERS = '.reg .b16 h, g; .reg .b32 r, x; .reg .b64 d, y; .reg .pred p;';
const STORES = {
  h: 'st.global.b16 [data], h;',
  r: 'st.global.b32 [data], r;',
  d: 'st.global.b64 [data], d;',
  p: 'selp.b32 r, 1, 0, p; st.global.b32 [data], r;',
};
const [ONE, TWO, NAN] = ['0f3F800000', '0f40000000', '0f7FC00000'];

/** Each case has PTX statements, and the bits that the last statement must produce. */
const KNOWN = [
  ['add.s32 r, 2147483647, 1', 0x80000000],
  ['mul.hi.s32 r, -2, 3', 0xffffffff],
  ['mul.hi.u32 r, -2, 3', 2],
  ['mul.hi.u64 d, -1, -1', 0xfffffffffffffffen],
  ['mul.wide.s32 d, -2, 3', 0xfffffffffffffffan],
  ['mul.wide.u16 r, 65535, 65535', 0xfffe0001],
  ['mad.lo.s32 r, 3, 4, -2', 10],
  ['div.s32 r, -7, 2', 0xfffffffd],
  ['div.s32 r, -2147483648, -1', 0x80000000],
  ['rem.s32 r, -7, 2', 0xffffffff],
  ['div.u64 d, 0x300000000, 3', 0x100000000],
  ['min.s16 h, -1, 1', 0xffff],
  ['max.u32 r, -1, 1', 0xffffffff],
  ['shl.b32 r, 1, 32', 0],
  ['shl.b64 d, 1, 40', 2 ** 40],
  ['shr.s32 r, -8, 99', 0xffffffff],
  ['shr.u32 r, -8, 32', 0],
  ['add.s16 g, 65535, 3; shr.u16 h, g, 1', 1],
  ['shf.l.wrap.b32 r, 0x80000000, 1, 33', 3],
  ['shf.r.clamp.b32 r, 1, 2, 40', 2],
  ['bfe.u32 r, 0xabcd, 4, 8', 0xbc],
  ['bfe.s32 r, 0xabcd, 4, 8', 0xffffffbc],
  ['bfi.b32 r, 0x1ff, 0x10001, 4, 8', 0x10ff1],
  ['prmt.b32 r, 0x33221180, 0x77665544, 0x8740', 0xff774480],
  ['clz.b32 r, 0', 32],
  ['clz.b64 r, 1', 63],
  ['popc.b32 r, 0xf0f', 8],
  ['brev.b32 r, 3', 0xc0000000],
  ['mov.b32 r, {1, 2}', 0x20001],
  ['mov.b64 {_, r}, 0x500000006', 5],
  ['mov.b64 {g, g, h, g}, 0x4000300020001', 3],
  ['mov.b32 x, 1; { .reg .b32 x; mov.b32 x, 2; } mov.b32 r, x', 1],
  ['st.global.u8 [data+7], 0x80; ld.global.s8 d, [data+7]', 0xffffffffffffff80n],
  ['cvt.s32.s8 r, 0x180', 0xffffff80],
  ['mov.b64 y, 0x1ffffffff; cvt.s64.s32 d, y', 0xffffffffffffffffn],
  ['setp.lt.u32 p, -1, 1', 0],
  ['setp.le.s64 p, -1, 1', 1],
  [`setp.ne.f32 p, ${NAN}, ${ONE}`, 0],
  [`setp.geu.f32 p, ${NAN}, ${ONE}`, 1],
  [`setp.ltu.f32 p, ${TWO}, ${ONE}`, 0],
  ['mov.pred p, 1; not.pred p, p', 0],
  ['fma.rn.f32 r, 0f3F800001, 0f3F7FFFFE, 0fBF800000', 0xa8800000],
  [`add.rp.f32 r, ${ONE}, 0f00000001`, 0x3f800001],
  [`add.rp.f32 x, ${ONE}, ${ONE}; add.rn.f32 r, x, 0f00000001`, 0x40000000],
  [`mul.rn.f32 r, 0f00000001, ${TWO}`, 2],
  [`mul.rn.ftz.f32 r, 0f80000001, ${TWO}`, 0x80000000],
  ['sub.rn.f32 r, 0f7F800000, 0f7F800000', 0x7fffffff],
  [`div.rn.f32 r, ${ONE}, 0f40400000`, 0x3eaaaaab],
  [`max.f32 r, ${NAN}, ${ONE}`, 0x3f800000],
  [`max.f32 r, ${ONE}, ${NAN}`, 0x3f800000],
  ['max.f32 r, 0f80000000, 0f00000000', 0],
  ['min.f32 r, 0f00000000, 0f80000000', 0x80000000],
  [`cvt.sat.f32.f32 r, ${TWO}`, 0x3f800000],
  ['cvt.rni.s32.f32 r, 0f40200000', 2],
  ['cvt.rzi.s32.f32 r, 0f7F800000', 0x7fffffff],
  [`cvt.rzi.s32.f32 r, ${NAN}`, 0],
  ['cvt.rn.f32.s32 r, 16777219', 0x4b800002],
  [`cvt.rn.f16x2.f32 r, ${ONE}, ${TWO}`, 0x3c004000],
  ['cvt.rn.bf16x2.f32 r, 0f3F808000, 0f3F818000', 0x3f803f82],
  [`cvt.rn.bf16x2.f32 r, ${NAN}, 0f7F7FFFFF`, 0x7fff7f80],
  ['cvt.rn.f16.f32 h, 0f477FEFFF', 0x7bff],
  ['cvt.rn.f16.f32 h, 0f477FF000', 0x7c00],
  ['cvt.rn.f16.f32 h, 0f33000000', 0],
  ['cvt.rn.f16.f32 h, 0fB3C00000', 0x8002],
  ['cvt.rn.f16.f64 h, 0d3FF0020000000001', 0x3c01],
  ['cvt.f32.f16 r, 1', 0x33800000],
  ['cvt.f32.f16 r, 0xfc00', 0xff800000],
  ['ex2.approx.ftz.f32 r, 0f80000000', 0x3f800000],
  ['ex2.approx.ftz.f32 r, 0fFF800000', 0],
  ['ex2.approx.ftz.f32 r, 0f7F800000', 0x7f800000],
  [`ex2.approx.ftz.f32 r, ${NAN}`, 0x7fffffff],
  ['ex2.approx.ftz.f32 r, 0fC3020000', 0],
  ['ex2.approx.f32 r, 0fC3020000', 0x80000],
  ['rcp.approx.ftz.f64 d, 0d40080000FFFFFFFF', 0x3fd5555500000000n],
];

function applyToEach(statement, inputs) {
  const body = `${REGISTERS} mov.u32 r, %ctaid.x; mad.lo.u32 r, r, 32, %tid.x;
    mad.wide.u32 d, r, 4, data; ld.global.f32 x, [d]; ${statement}; st.global.f32 [d], r;`;
  const data = gpu.upload(inputs);
  expect(gpu.run(gpu.load(gpu.entry(body)), [data], { blocks: inputs.length / 32 })).toBe(
    'SUCCESS',
  );
  return gpu.download(data, new Float32Array(inputs.length));
}

const spread = (from, to) =>
  Float32Array.from({ length: 2 ** 15 }, (_, i) => from + ((to - from) * (i + 0.5)) / 2 ** 15);
const bitsOf = (value) => new Int32Array(Float32Array.of(value).buffer)[0];
const inUlps = (value, exact) => Math.abs(bitsOf(value) - bitsOf(exact));
const absolute = (value, exact) => Math.abs(value - exact);
const relative = (value, exact) => Math.abs(value / exact - 1);

describe.runIf(gpu.canSimulate)('instructions', () => {
  gpu.useFreshContexts();

  test.each(KNOWN)('%s', (statements, bits) => {
    const [, result] = /\b([hrdp])\b[^;]*$/.exec(statements);
    const data = gpu.upload(new BigUint64Array(1));
    const kernel = gpu.load(gpu.entry(`${REGISTERS} ${statements}; ${STORES[result]}`));
    expect(gpu.run(kernel, [data], { threads: 1 }), lastFault()).toBe('SUCCESS');
    expect(gpu.download(data, new BigUint64Array(1))[0]).toBe(BigInt(bits));
  });

  test('every half survives a trip through float32', () => {
    const halves = Uint32Array.from({ length: 2 ** 16 }, (_, i) => i);
    const trip = 'cvt.u16.u32 h, x; cvt.f32.f16 x, h; cvt.rn.f16.f32 h, x; cvt.u32.u16 r, h';
    const back = new Uint32Array(applyToEach(trip, halves).buffer);
    const expected = (half) => ((half & 0x7fff) > 0x7c00 ? 0x7fff : half);
    expect(halves.find((half) => back[half] !== expected(half))).toBeUndefined();
  });

  test.each([
    ['ex2.approx.ftz.f32 r, x', spread(-125, 127), (x) => 2 ** x, inUlps, 2],
    ['lg2.approx.f32 r, x', spread(0.5, 2), Math.log2, absolute, 2 ** -22],
    ['lg2.approx.f32 r, x', spread(2, 1e6), Math.log2, relative, 2 ** -22],
    ['rcp.approx.f32 r, x', spread(1, 100), (x) => 1 / x, inUlps, 1],
    ['sqrt.approx.f32 r, x', spread(1, 100), Math.sqrt, relative, 2 ** -23],
    ['rsqrt.approx.f32 r, x', spread(1, 100), (x) => x ** -0.5, relative, 2 ** -22.9],
    ['div.approx.f32 r, x, 0f40400000', spread(1, 100), (x) => x / 3, inUlps, 2],
    ['div.full.f32 r, x, 0f40400000', spread(1, 100), (x) => x / 3, inUlps, 2],
  ])('%s errs by nearly its bound, and no more', (statement, inputs, exact, errorOf, bound) => {
    const errors = applyToEach(statement, inputs).map((y, i) => errorOf(y, exact(inputs[i])));
    const worst = errors.reduce((a, b) => Math.max(a, b));
    expect(worst).toBeLessThanOrEqual(bound);
    expect(worst).toBeGreaterThan(0.75 * bound);
  });

  test.each([
    ['sin.approx.f32 r, x', 'unknown instruction or operands: sin.approx.f32'],
    ['add.sat.s32 r, x, x', 'unknown instruction or operands: add.sat.s32'],
    ['add.rn.f16 h, h, h', 'unknown instruction or operands: add.rn.f16'],
    ['add.s32 r, x, x, x', 'unknown instruction or operands: add.s32'],
    ['ld.local.u32 r, [d]', 'unknown instruction or operands: ld.local.u32'],
    ['mov.u32 r, %clock', 'unknown name %clock'],
    ['bra nowhere', 'no such label'],
    ['.local .b8 stack[8]', "unexpected or unsupported '.local'"],
  ])('%s is refused', (statement, message) => {
    expect(gpu.run(gpu.load(gpu.entry(`${REGISTERS} ${statement};`)), [0])).toBe('INVALID_PTX');
    expect(lastFault()).toBe(`kernel test, PTX line 7: ${message}`);
  });

  test.each([
    [1, 'SUCCESS'],
    [2, 'ILLEGAL_ADDRESS'],
  ])('%i lanes that index a parameter of one word give %s', (threads, result) => {
    const body = `${REGISTERS} mov.b64 y, parameter; mad.wide.u32 y, %tid.x, 8, y;
      ld.param.u64 d, [y]; cvta.param.u64 y, y; ld.u64 y, [y]; st.u64 [d], y;`;
    expect(gpu.run(gpu.load(gpu.entry(body)), [gpu.allocate(8)], { threads })).toBe(result);
  });
});
