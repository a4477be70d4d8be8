import { describeConformance } from '@softmax/conformance/vitest';
import { createEngine } from '@softmax/core';
import { IS_WHOLE_SUITE, shardOf } from '@softmax/setup';
import { expect, it } from 'vitest';
import { cpuNative } from '../dist/index.js';
import { hasAddon, instructionSets } from './support/addon.js';

it.runIf(hasAddon)('the best instruction set is the default', async () => {
  using engine = await createEngine(cpuNative());
  expect(engine.info.device).toBe(`CPU, ${instructionSets[0]}`);
});

for (const instructionSet of instructionSets) {
  const backend = (threads) => (pin) => cpuNative({ ...pin, instructionSet, threads });
  // Blocks and threads divide the work in the same way on every set.
  const options =
    instructionSet === instructionSets[0] || IS_WHOLE_SUITE
      ? { sameBitsAs: backend(1) }
      : { maxElements: 2 ** 17, shard: shardOf(2, 6) };
  describeConformance(`${instructionSet}, three threads`, backend(3), options);
}
