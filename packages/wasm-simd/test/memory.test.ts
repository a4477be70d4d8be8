import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createMemory, Heap } from '../dist/memory.js';

const BASE = 4096;

it('never overlaps live buffers, and merges all that is freed', () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 200_000 })), {
    size: 'medium',
  });
  const property = fc.property(steps, (actions) => {
    const memory = createMemory(BASE, false);
    const heap = new Heap(memory, BASE);
    const live = [];
    for (const [frees, number] of actions) {
      if (frees && live.length > 0) heap.free(live.splice(number % live.length, 1)[0]);
      else live.push(heap.allocate(number));
      let end = BASE;
      for (const { address, bytes } of live.toSorted((a, b) => a.address - b.address)) {
        expect(address).toBeGreaterThanOrEqual(end);
        end = address + bytes;
      }
      expect(end).toBeLessThan(memory.buffer.byteLength);
    }
    for (const buffer of live) heap.free(buffer);
    expect(heap.liveBytes).toBe(0);
    expect(heap.allocate(50_000_000).address).toBe(BASE);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

it('refuses what does not fit, and stays usable', () => {
  const heap = new Heap(createMemory(BASE, false), BASE);
  for (const bytes of [2 ** 32, 2 ** 50]) {
    expect(() => heap.allocate(bytes)).toThrow(expect.objectContaining({ code: 'OUT_OF_MEMORY' }));
  }
  expect(heap.allocate(16).address).toBe(BASE);
});
