import { libraryFolder } from '@softmax/ptx-sim';
import { mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

// The CUDA tests use the simulator on every machine. Only a new process reads LD_LIBRARY_PATH.
export default mergeConfig(shared, {
  test: { pool: 'forks', env: { LD_LIBRARY_PATH: libraryFolder } },
});
