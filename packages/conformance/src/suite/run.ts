import { Suite } from './suite.js';
import type { BackendFactory, ConformanceOptions, ConformanceReport } from './types.js';

/**
 * Holds a backend to the spec, unpinned and with each strategy pinned. A wrong backend gives a
 * report whose `ok` is false; only bad options and a backend that does not open reject.
 */
export async function runConformance(
  factory: BackendFactory,
  options: ConformanceOptions = {},
): Promise<ConformanceReport> {
  const suite = await Suite.open(factory, options);
  try {
    await suite.run();
    suite.checkCoverage();
    return suite.report();
  } finally {
    suite.close();
  }
}
