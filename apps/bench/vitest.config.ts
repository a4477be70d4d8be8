import { libraryFolder } from '@softmax/ptx-sim';
import { defineConfig } from 'vitest/config';

// The CUDA tests use the simulator on every machine. Only a new process reads LD_LIBRARY_PATH.
export default defineConfig({ test: { pool: 'forks', env: { LD_LIBRARY_PATH: libraryFolder } } });
