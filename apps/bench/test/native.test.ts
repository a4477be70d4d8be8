import { findCompiler } from '@softmax/native-build';
import { canRun } from '@softmax/setup';
import { expect, it } from 'vitest';
import { chooseContenders } from '../src/node/contenders.js';
import { measure, resultsOf } from './support.js';

it.runIf(canRun('g++', findCompiler('g++'))).each([1, 2])(
  'cpu-native is measured against a copy on %d threads',
  { timeout: 60_000 },
  async (threads) => {
    const contenders = chooseContenders(['cpu-native', 'copy'], false);
    const report = await measure({ shapes: [[64, 2048]], modes: ['host'], threads }, contenders);
    expect(resultsOf(report)).toMatchObject([
      { contender: 'cpu-native', status: 'ok', shareOfCopy: expect.any(Number) },
      { contender: 'copy', status: 'ok', bytes: 2 * 4 * 64 * 2048 },
    ]);
  },
);
