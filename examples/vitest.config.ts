import { mergeConfig } from 'vitest/config';
import shared from '../vitest.config.js';

// ONNX Runtime's telemetry is turned off, because a test should send nothing over the network.
export default mergeConfig(shared, { test: { env: { ORT_DISABLE_TELEMETRY: '1' } } });
