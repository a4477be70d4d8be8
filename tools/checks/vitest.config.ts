import { libraryFolder } from '@softmax/ptx-sim';
import { defineConfig } from 'vitest/config';

// CUDA runs on the simulator. Only a new process reads LD_LIBRARY_PATH.
export default defineConfig({
  test: { pool: 'forks', env: { LD_LIBRARY_PATH: libraryFolder }, testTimeout: 180_000 },
});
