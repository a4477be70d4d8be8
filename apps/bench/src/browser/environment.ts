import type { Environment } from '../measure/timing.js';

export const browserEnvironment: Environment = {
  now: () => performance.now() / 1000,
  sleep: (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000)),
  // Only a browser started with --js-flags=--expose-gc has this.
  collectGarbage: async () => (globalThis as { gc?(): void }).gc?.(),
};
