// What the shipped PTX moves, counted by the simulator. None of this is a time.

import { createEngine } from '@softmax/core';
import { BYTES_PER_ELEMENT } from '@softmax/core/backend';
import { readCounters, resetCounters } from '@softmax/ptx-sim';
import { someOf } from '@softmax/setup';
import { describe, expect, it } from 'vitest';
import { cudaNative } from '../dist/index.js';
import { hasSimulator } from './support/runtime.js';

const SECTOR = 32;
const ARRAYS = { float32: Float32Array, float64: Float64Array, bool: Uint8Array };
const TYPES = ['float32', 'float16', 'bfloat16', 'float64'];
const WIDTHS = [32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
const SHAPES = [...WIDTHS.map((width) => [Math.max(8, 65536 / width), width]), [1, 151936]];

/** The counts of one resident call, with the bytes that it must read and write. */
async function count(engine, operation, type, dims, { fused, ...options } = {}) {
  const elements = dims.reduce((product, size) => product * size);
  const tensors = [];
  const make = (of) => {
    const data = new (ARRAYS[of] ?? Uint16Array)(elements).fill(1);
    tensors.push(engine.device.upload({ data, dims, type: of }));
    return tensors.at(-1);
  };
  const isBackward = operation.endsWith('Backward');
  const inputs = isBackward ? [make(type), make(type)] : [make(type)];
  if (fused) {
    Object.assign(options, { scale: 0.125, mask: make('bool'), dropout: { rate: 0.1, seed: 1 } });
    if (!isBackward) options.bias = make(type);
  }
  const read = tensors.reduce((sum, tensor) => sum + elements * BYTES_PER_ELEMENT[tensor.type], 0);
  const out = make(type);
  await engine.device.synchronize();
  resetCounters();
  engine.device[operation](...inputs, { ...options, out });
  await engine.device.synchronize();
  for (const tensor of tensors) tensor.dispose();
  const counts = readCounters();
  const moved = counts.globalReadBytes + counts.globalWriteBytes;
  const sectorUse = moved / (SECTOR * (counts.readSectors + counts.writeSectors));
  return { ...counts, moved, sectorUse, read, written: elements * BYTES_PER_ELEMENT[type] };
}

/** Each slice of a split row writes one partial result, and reads all of its row's. */
function withoutPartials(counts, rows, type) {
  const size = type === 'float64' ? 16 : 8;
  const slices = (counts.globalWriteBytes - counts.written) / size / rows;
  const moved = counts.moved - rows * slices * (size + slices * size);
  const partialSectors = rows * slices * (1 + Math.ceil((slices * size) / SECTOR));
  const sectors = counts.readSectors + counts.writeSectors - partialSectors;
  return { moved, sectorUse: moved / (SECTOR * sectors) };
}

function takes(engine, operation, type, dims) {
  try {
    return engine.explain(operation, { dims, type }).strategy !== undefined;
  } catch (error) {
    if (error.code === 'UNSUPPORTED') return false;
    throw error;
  }
}

describe.runIf(hasSimulator)('global traffic', () => {
  describe.each([
    ['warp', 1, 512],
    ['registers', 1, 4096],
    ['shared', 1, 32768],
    ['streaming', 2, 151936],
    ['split', 2, 151936],
  ])('%s reads its inputs %i time(s)', (strategy, reads, minWidest) => {
    it.each(TYPES)('in %s', async (type) => {
      using engine = await createEngine(cudaNative({ strategy }));
      for (const operation of ['softmax', 'softmaxBackward']) {
        const shapes = SHAPES.filter((dims) => takes(engine, operation, type, dims));
        expect(shapes.at(-1)[1]).toBeGreaterThanOrEqual(minWidest);
        // In `npm test` the types take the shapes in turn.
        for (const dims of someOf(shapes, TYPES.length, TYPES.indexOf(type))) {
          for (const fused of [false, true]) {
            const counts = await count(engine, operation, type, dims, { fused });
            const name = `${operation} ${dims} ${fused ? 'fused' : 'plain'}`;
            const minBytes = reads * counts.read + counts.written;
            const { moved, sectorUse } =
              strategy === 'split' ? withoutPartials(counts, dims[0], type) : counts;
            expect(moved, name).toBeGreaterThanOrEqual(minBytes);
            expect(moved, name).toBeLessThanOrEqual(reads === 1 ? 1.02 * minBytes : minBytes);
            expect(sectorUse, name).toBeGreaterThanOrEqual(0.95);
            expect(counts.bankConflicts, name).toBe(0);
            // Where the planner would split, the partial results are too few to matter.
            if (dims[1] < 24576) continue;
            expect(counts.moved, name).toBeLessThanOrEqual(1.02 * minBytes);
            expect(counts.sectorUse, name).toBeGreaterThanOrEqual(0.95);
          }
        }
      }
    });
  });

  it.each(['warp', 'registers', 'shared', 'streaming', 'split'])(
    'of %s leaves out what the causal rule excludes',
    async (strategy) => {
      using engine = await createEngine(cudaNative({ strategy }));
      const plain = await count(engine, 'softmax', 'float32', [512, 512]);
      const causal = await count(engine, 'softmax', 'float32', [512, 512], { causal: true });
      expect(causal.globalReadBytes / plain.globalReadBytes).toBeLessThan(0.505);
    },
  );

  it.each([
    ['float32', [16, 50257]],
    ['float16', [16, 50257]],
    ['float16', [64, 1021]],
  ])('stays packed for %s at the odd width of %j', async (type, dims) => {
    using engine = await createEngine(cudaNative());
    // Element by element, a warp's accesses would use at most a quarter of each sector.
    expect((await count(engine, 'softmax', type, dims)).sectorUse).toBeGreaterThan(0.75);
  });

  it('coalesces along a strided axis, and reads once', async () => {
    using engine = await createEngine(cudaNative());
    const counts = await count(engine, 'softmax', 'float32', [1, 21, 64, 64], { axis: 1 });
    expect(counts).toMatchObject({ moved: 2 * counts.read, sectorUse: 1, bankConflicts: 0 });
  });
});
