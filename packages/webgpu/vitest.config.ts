import { defineConfig } from 'vitest/config';

// The other files run beside the suite, whose hosts spend much of their time waiting.
export default defineConfig({ test: { maxWorkers: 2 } });
