// Selects a subset of the test cases, for the options `shard` (one of several equal parts of the
// suite) and `quick` (a small sample of it).

import { seedFor } from '../call/random.js';
import type { ListedCase } from './select.js';
import type { ConformanceOptions } from './types.js';

const QUICK_MAX_ELEMENTS = 2 ** 14;
/** A quick run takes about one in this many of the small cases. */
const QUICK_SAMPLING_RATIO = 10;

/**
 * Returns the cases in shard `part` of `count`. Cases are assigned by a hash of their id, not by
 * position, so a case is in the same shard for backends whose lists of cases differ.
 */
export function shardOf(
  cases: readonly ListedCase[],
  [part, count]: ConformanceOptions['shard'] = [1, 1],
): ListedCase[] {
  return cases.filter(({ id }) => (seedFor(0, id) >>> 8) % count === part - 1);
}

function smallestOfEach(
  cases: readonly ListedCase[],
  kindOf: (item: ListedCase) => string,
): Iterable<ListedCase> {
  const largestFirst = cases.toSorted((a, b) => b.elements - a.elements);
  return new Map(largestFirst.map((item) => [kindOf(item), item])).values();
}

/**
 * Returns a sample of the small cases, plus enough others to cover every group, operation and type.
 */
export function quickCases(cases: readonly ListedCase[]): ListedCase[] {
  const small = cases.filter(({ elements }) => elements <= QUICK_MAX_ELEMENTS);
  const chosen = new Set([
    ...shardOf(small, [1, QUICK_SAMPLING_RATIO]),
    // Most ids start with the case's group, operation and element type, so this keeps the smallest
    // case of each such combination.
    ...smallestOfEach(small, ({ id }) => id.split(' ', 3).join(' ')),
    ...smallestOfEach(cases, ({ group }) => group),
  ]);
  return cases.filter((item) => chosen.has(item));
}
