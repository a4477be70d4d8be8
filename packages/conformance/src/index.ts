// The public API of the conformance suite, which checks a backend against the spec.

export { formatReport } from './suite/format.js';
export { runConformance } from './suite/run.js';
export type {
  BackendFactory,
  ConformanceFailure,
  ConformanceOptions,
  ConformanceReport,
} from './suite/types.js';
