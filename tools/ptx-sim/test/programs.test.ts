import { beforeAll, describe, expect, test } from 'vitest';
import { lastFault, readCounters, resetCounters } from '../src/index.js';
import * as gpu from './gpu.js';

const range = (length, valueAt = (i) => i) => Int32Array.from({ length }, (_, i) => valueAt(i));
const read = (address, length) => gpu.download(address, new Int32Array(length));

describe.runIf(gpu.canSimulate)('whole kernels', () => {
  let ptx = '';
  beforeAll(() => {
    ptx = gpu.compile('programs.cu');
  }, 60_000);
  gpu.useFreshContexts();

  function count(kernel, args, shape) {
    resetCounters();
    expect(gpu.run(kernel, args, shape), lastFault()).toBe('SUCCESS');
    return readCounters();
  }

  test.each([
    { stride: 1, offset: 0, globalReadBytes: 128, readSectors: 4 },
    { stride: 1, offset: 1, globalReadBytes: 128, readSectors: 5 },
    { stride: 2, offset: 0, globalReadBytes: 128, readSectors: 8 },
    { stride: 8, offset: 0, globalReadBytes: 128, readSectors: 32 },
    { stride: -1, offset: 31, globalReadBytes: 128, readSectors: 4 },
    { stride: 0, offset: 3, globalReadBytes: 4, readSectors: 1 },
  ])(
    'a gather by $stride from $offset takes $readSectors sectors',
    ({ stride, offset, ...reads }) => {
      const out = gpu.allocate(128);
      const counters = count(gpu.load(ptx, 'gather'), [
        gpu.upload(range(256)),
        out,
        stride,
        offset,
      ]);
      expect(counters).toMatchObject({
        ...reads,
        launches: 1,
        globalWriteBytes: 128,
        writeSectors: 4,
      });
      expect(read(out, 32)).toEqual(range(32, (i) => i * stride + offset));
    },
  );

  test('a grid-stride copy with a tail and a partial warp moves each byte once', () => {
    const out = gpu.allocate(16_000);
    const args = [gpu.upload(range(4000)), out, 1000];
    const counters = count(gpu.load(ptx, 'copyPacks'), args, { blocks: 3, threads: 48 });
    expect(counters).toMatchObject({ globalReadBytes: 16_000, writeSectors: 500 });
    expect(read(out, 4000)).toEqual(range(4000));
  });

  test.each([
    ['storeFloats', 1, 0],
    ['storeFloats', 2, 1],
    ['storeFloats', 32, 31],
    ['storeFloats', 33, 0],
    ['storeDoubles', 1, 0],
    ['storeDoubles', 2, 2],
    ['storeDoubles', 3, 0],
  ])('%s at a stride of %i has %i bank conflicts', (name, stride, bankConflicts) => {
    expect(count(gpu.load(ptx, name), [stride])).toMatchObject({
      sharedAccesses: 1,
      bankConflicts,
    });
  });

  test('a broadcast is no conflict', () => {
    const counters = count(gpu.load(ptx, 'broadcast'), [gpu.allocate(256)], { threads: 64 });
    expect(counters).toMatchObject({ sharedAccesses: 3, bankConflicts: 0 });
  });

  test('lanes reconverge after nested loops', () => {
    const stepsFrom = (n) => (n === 1 ? 0 : 1 + stepsFrom(n % 2 ? 3 * n + 1 : n / 2));
    const expected = range(32, (i) => stepsFrom(i + 1));
    const [steps, sums] = [gpu.allocate(128), gpu.allocate(128)];
    expect(count(gpu.load(ptx, 'collatz'), [steps, sums]).writeSectors).toBe(8);
    expect(read(steps, 32)).toEqual(expected);
    expect(read(sums, 32)).toEqual(range(32, () => expected.reduce((a, b) => a + b)));
  });

  test('lanes reconverge at a block that stands before the branches to it', () => {
    const kernel = gpu.load(
      gpu.entry(`.reg .b32 lane, value; .reg .pred isLow; .reg .b64 place;
        mov.u32 lane, %laneid; setp.lt.u32 isLow, lane, 10; @isLow bra low; bra high;
        join: mad.wide.u32 place, lane, 4, data; @isLow add.s32 value, value, 4;
          st.global.u32 [place], value; ret;
        low: mov.u32 value, 1; bra join;
        high: mov.u32 value, 2; bra join;`),
    );
    const out = gpu.allocate(128);
    expect(count(kernel, [out])).toMatchObject({ writeSectors: 4, warpInstructions: 13 });
    expect(read(out, 32)).toEqual(range(32, (i) => (i < 10 ? 5 : 2)));
  });

  test('parts of a warp shuffle on their own', () => {
    const out = gpu.allocate(128);
    count(gpu.load(ptx, 'rotateGroups'), [out]);
    expect(read(out, 32)).toEqual(range(32, (i) => (i & ~7) + ((i + (i >> 3) + 1) % 8)));
  });

  test('shuffles stop at the edges of their segments, and votes count every lane', () => {
    const out = gpu.allocate(512);
    count(gpu.load(ptx, 'collectives'), [out]);
    const resultsOf = (i) => [i % 16 < 3 ? i : i - 3, i % 16 > 12 ? i : i + 3, 0x11111111, 1];
    expect([...read(out, 128)]).toEqual([...range(32)].flatMap(resultsOf));
  });

  test('an atomic addition gives each thread the word as it was before', () => {
    const [tickets, totals] = [gpu.allocate(256), gpu.allocate(8)];
    count(gpu.load(ptx, 'takeTickets'), [tickets, totals], { threads: 64 });
    const expected = range(64, (i) => 100 * (i >> 5) + 3 * (i % 32));
    expect(read(tickets, 64).sort()).toEqual(expected);
    expect([...read(totals, 2)]).toEqual([96, 196]);
  });

  test('an offset past 4 GiB lands where it should', () => {
    const memory = gpu.allocate(2 ** 32 + 4);
    const body = '.reg .b64 far; add.s64 far, data, 4294967296; st.global.u32 [far], 7;';
    count(gpu.load(gpu.entry(body)), [memory], { threads: 1 });
    expect([read(memory, 1)[0], read(memory + 2n ** 32n, 1)[0]]).toEqual([-1, 7]);
  });
});
