import { libraryFolder } from '@softmax/ptx-sim';
import { mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

// The CUDA tests run on the PTX simulator on every machine. They run in forked processes, because
// LD_LIBRARY_PATH is read only when a process starts.
export default mergeConfig(shared, {
  test: { pool: 'forks', env: { LD_LIBRARY_PATH: libraryFolder } },
});
