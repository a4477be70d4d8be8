// A sliced row is copied in again for its selection, and another thread may have changed it by then.

import { createEngine } from '@softmax/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Slot } from '../dist/host/slot.js';
import { smallestTiles } from './support/small-arena.js';
import { tensor } from './support/tensors.js';

const LENGTH = 9000;
const CHANGES = {
  '-Infinity': (data) => data.fill(Number.NEGATIVE_INFINITY),
  Infinity: (data) => data.fill(Number.POSITIVE_INFINITY),
  NaN: (data) => data.fill(Number.NaN),
  'much lower': (data) => data.fill(-1e4),
  'much higher': (data) => data.fill(1e4),
  reversed: (data) => data.reverse(),
};
const CALLS = [
  ...[1, 50, 3000].map((k) => (sync, x) => sync.topK(x, k)),
  ...[{}, { topK: 1 }, { topK: 3000, topP: 0.5 }, { topP: 0.01 }, { minP: 0.5, topP: 0.1 }].map(
    (options) => (sync, x) => sync.sample(x, { ...options, seed: 1 }),
  ),
];

it.each(Object.keys(CHANGES))('a selection ends, in range, if its row becomes %s', async (name) => {
  using engine = await createEngine(smallestTiles(1));
  const { copyIn } = Slot.prototype;
  const spy = vi.spyOn(Slot.prototype, 'copyIn');
  onTestFinished(() => spy.mockRestore());
  for (const call of CALLS) {
    for (let changesAt = 1; changesAt < 16; changesAt++) {
      const x = tensor([LENGTH], 'float32', 1);
      let copies = 0;
      spy.mockImplementation(function (tile) {
        if (copies++ === changesAt) CHANGES[name](x.data);
        copyIn.call(this, tile);
      });
      const { data } = call(engine.sync, x).indices;
      expect(copies).toBeGreaterThan(1);
      expect(data.filter((index) => index < -1 || index >= LENGTH)).toHaveLength(0);
    }
  }
});
