import { describeConformance } from '@softmax/conformance/vitest';
import { shardOf } from '@softmax/setup';
import { describe } from 'vitest';
import { cudaNative } from '../dist/index.js';
import { hasDriver } from './support/runtime.js';

describe.runIf(hasDriver)('the shipped addon', () => {
  describeConformance('cuda-native', cudaNative, { shard: shardOf(1, 12) });
});
