// Another author's backend under the suite, in Vitest.

import type { ConformanceOptions } from '@softmax/conformance';
import { describeConformance } from '@softmax/conformance/vitest';
import { myBackend } from './my-backend.js';

/** `share` is how much of the suite there is time for. */
export function describeMyBackend(name: string, share: ConformanceOptions): void {
  describeConformance(name, myBackend, share);
}
