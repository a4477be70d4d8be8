// Lets a backend's author run the conformance suite as part of their Vitest tests.

import { afterAll, beforeAll, describe, it } from 'vitest';
import { GROUP_NAMES } from './groups/index.js';
import { formatFailures, formatSummary } from './suite/format.js';
import { Suite } from './suite/suite.js';
import type { BackendFactory, ConformanceFailure, ConformanceOptions } from './suite/types.js';

/**
 * A timeout of 0 turns Vitest's limit off. A simulated GPU takes minutes for work that hardware
 * does at once, so no single limit would suit every backend.
 */
const NO_TIMEOUT = 0;

function throwIfAny(failures: readonly ConformanceFailure[]): void {
  if (failures.length > 0) throw new Error(formatFailures(failures));
}

/**
 * Declares one Vitest test for each group of the suite's cases. The suite forces (pins) each of the
 * backend's kernel strategies in turn, and a last test checks that each ran at least one case.
 */
export function describeConformance(
  name: string,
  factory: BackendFactory,
  options: ConformanceOptions = {},
): void {
  describe(name, { concurrent: false, shuffle: false }, () => {
    let suite: Suite | undefined;
    let groupsRun = 0;

    beforeAll(async () => {
      suite = await Suite.open(factory, options);
    }, NO_TIMEOUT);

    afterAll(() => {
      if (suite === undefined) return;
      suite.close();
      console.log(`${name}\n${formatSummary(suite.report())}`);
    });

    for (const group of GROUP_NAMES) {
      it(group, { timeout: NO_TIMEOUT }, async ({ skip }) => {
        const { failures, ran } = await (suite as Suite).run(group);
        groupsRun++;
        throwIfAny(failures);
        skip(ran === 0, 'no case was selected, small enough and applicable');
      });
    }

    it('every pinned strategy took a case', ({ skip }) => {
      skip(groupsRun < GROUP_NAMES.length, 'only some of the groups ran');
      throwIfAny((suite as Suite).checkCoverage());
    });
  });
}
