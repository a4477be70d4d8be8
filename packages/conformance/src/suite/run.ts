// Runs the whole suite on one backend, from opening its engines to the report.

import { Suite } from './suite.js';
import type { BackendFactory, ConformanceOptions, ConformanceReport } from './types.js';

/**
 * Checks a backend against the spec, once with its planner free to choose and once with each
 * strategy pinned. A wrong backend gives a report whose `ok` is false. The promise rejects only if
 * the options are invalid or the backend does not open.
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
