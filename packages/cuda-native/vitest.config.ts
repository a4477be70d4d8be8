import { delimiter } from 'node:path';
import { libraryFolder } from '@softmax/ptx-sim';
import { mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

// The loader reads LD_LIBRARY_PATH once, when a process starts, so the tests run in forks.
const searched = [libraryFolder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);

export default mergeConfig(shared, {
  test: {
    pool: 'forks',
    env: process.env.SOFTMAX_REAL_GPU === '1' ? {} : { LD_LIBRARY_PATH: searched },
  },
});
