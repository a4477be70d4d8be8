import { mergeConfig } from 'vitest/config';
import shared from '../vitest.config.js';

// A test should send nothing anywhere.
export default mergeConfig(shared, { test: { env: { ORT_DISABLE_TELEMETRY: '1' } } });
