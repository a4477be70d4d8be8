// The two ways to run only a part of the suite: equal shards, and the quick form.

import { seedFor } from '../call/random.js';
import type { ListedCase } from './select.js';
import type { ConformanceOptions } from './types.js';

const QUICK_MAX_ELEMENTS = 2 ** 14;
/** The quick form takes one in this many of the small cases. */
const QUICK_TURN = 10;

/** Splits by id and not by position, so that the parts agree between backends with other boundaries. */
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

/** A share of the small cases, and enough others that no group, operation or type is left out. */
export function quickCases(cases: readonly ListedCase[]): ListedCase[] {
  const small = cases.filter(({ elements }) => elements <= QUICK_MAX_ELEMENTS);
  const chosen = new Set([
    ...shardOf(small, [1, QUICK_TURN]),
    // The first three words of a call's id are its group, its operation and its type.
    ...smallestOfEach(small, ({ id }) => id.split(' ', 3).join(' ')),
    ...smallestOfEach(cases, ({ group }) => group),
  ]);
  return cases.filter((item) => chosen.has(item));
}
