// Vitest finds this file from any package that has no config, and the other configs extend it.

import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Node loads built files itself. Vitest would rewrite each import in them as a getter, which
    // slows the spec's inner loops, and would transform them again on every run.
    // The suite's helper is left to Vitest, so that it imports the copy of Vitest that is running.
    server: { deps: { external: [/\/dist\/(?!vitest\.js).*\.js$/] } },
  },
});
