import { mergeConfig } from 'vitest/config';
import shared from '../../vitest.config.js';

// The other files run beside the suite, whose hosts spend much of their time waiting.
export default mergeConfig(shared, { test: { maxWorkers: 2 } });
