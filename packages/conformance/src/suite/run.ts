// Runs the whole suite on one backend, from opening its engines to the report.

import { Suite } from './suite.js';
import type { BackendFactory, ConformanceOptions, ConformanceReport } from './types.js';

/**
 * Checks a backend against the spec, once with the backend free to choose its kernels, and once
 * with each of its kernel strategies forced. A wrong backend gives a report whose `ok` is false.
 * The promise rejects only if the options are invalid or the backend does not open.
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
