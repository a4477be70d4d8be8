import { defineConfig } from 'vitest/config';

// A test should send nothing anywhere.
export default defineConfig({ test: { env: { ORT_DISABLE_TELEMETRY: '1' } } });
