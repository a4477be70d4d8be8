import { libraryFolder } from '@softmax/ptx-sim';
import { mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

// The CUDA backend runs on the PTX simulator, a stand-in for libcuda.so that it finds through
// LD_LIBRARY_PATH. That variable is read only when a process starts, so the tests run in forked
// processes and not in threads.
export default mergeConfig(shared, {
  test: { pool: 'forks', env: { LD_LIBRARY_PATH: libraryFolder } },
});
